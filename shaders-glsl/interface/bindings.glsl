#include "interface/features.glsl"
#include "interface/scene.glsl"
#include "interface/wave.glsl"

layout(set = 0, binding = 0) uniform FrameBlock { FrameData frame; WaveData wave; };

layout(set = 1, binding = 0) uniform accelerationStructureEXT world;
layout(set = 1, binding = 1) uniform SceneBlock { SceneData scene; };
layout(set = 1, binding = 2) uniform sampler2D images[];
