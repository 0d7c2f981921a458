name: Driver report
description: Tell us how a real GPU's driver behaves. These reports fill the table in docs/drivers.md.
title: "Driver report: "
body:
  - type: textarea
    id: probe
    attributes:
      label: The output of `vkbake probe --json`
      description: It takes a few seconds, and holds no path or name of yours. `vkbake-runner probe --json` gives the same.
      render: json
    validations:
      required: true
  - type: input
    id: system
    attributes:
      label: Operating system
      placeholder: SteamOS 3.7, Windows 11, Android 15
    validations:
      required: true
  - type: textarea
    id: comparison
    attributes:
      label: If you have two machines with this GPU and driver
      description: Run `vkbake probe --save probe.json` on one, and paste what `vkbake probe --compare probe.json` prints on the other.
      render: text
