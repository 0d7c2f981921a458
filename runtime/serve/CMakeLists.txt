vkbake_add_layer(VkLayer_vkbake_serve VK_LAYER_VKBAKE_serve "Gives a program the baked pipeline caches at VKBAKE_SERVE"
  background_work.cpp drivers_cache.cpp hit_counter.cpp instance_hooks.cpp serving_layer.cpp settings.cpp)
