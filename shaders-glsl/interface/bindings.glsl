#include "interface/features.glsl"
#include "interface/scene.glsl"
#include "interface/pool.glsl"

layout(set = 0, binding = 0) uniform FrameBlock { FrameData frame; PoolData pool; };

layout(set = 1, binding = 0) uniform accelerationStructureEXT world;
layout(set = 1, binding = 1) uniform SceneBlock { SceneData scene; };
layout(set = 1, binding = 2) uniform sampler2D images[];
