#include "interface/features.glsl"
#include "interface/frame.glsl"
#include "interface/scene.glsl"

layout(binding = 0) uniform accelerationStructureEXT world;
layout(binding = 1, scalar) uniform SceneBlock { SceneData scene; };
layout(binding = 2, scalar) uniform FrameBlock { FrameData frame; };
layout(binding = 3) uniform sampler2D images[];
