vkbake_add_layer(VkLayer_vkbake VK_LAYER_VKBAKE "Records pipelines for vkbake into the folder VKBAKE_CAPTURE_DIR"
  auditor.cpp layer.cpp)
