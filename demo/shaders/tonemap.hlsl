[[vk::constant_id(0)]] const int CURVE = 0;
[[vk::constant_id(1)]] const bool VIGNETTE = false;

[[vk::binding(0)]] Texture2D scene;
[[vk::binding(0)]] SamplerState scene_sampler;

struct Settings {
    float exposure;
    float vignette_strength;
};
[[vk::push_constant]] ConstantBuffer<Settings> settings;

float3 apply_curve(float3 light) {
    if (CURVE == 1) return light / (1.0 + light);
    if (CURVE == 2) return 1.0 - exp(-light);
    return saturate(light);
}

float4 tonemap(float2 uv : TEXCOORD0) : SV_Target {
    float3 light = scene.Sample(scene_sampler, uv).rgb * settings.exposure;
    if (VIGNETTE) light *= 1.0 - settings.vignette_strength * dot(uv - 0.5, uv - 0.5);
    return float4(apply_curve(light), 1.0);
}
