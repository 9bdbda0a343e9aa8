// Code that is large enough to be compiled out when nothing needs it. Each combination is a compile, so all else is
// decided while the shaders run.

const uint FEATURE_DIFFUSE = 1u << 0;
const uint FEATURE_INTERFACE = 1u << 1; // a smooth or rough interface, over an optional body
const uint FEATURE_LAYERS = 1u << 2; // coatings, measured roughness, and glTF's clearcoat, sheen and so on
const uint FEATURE_GRATING = 1u << 3;
const uint FEATURE_BLAZE = 1u << 4;
const uint FEATURE_PATTERN = 1u << 5; // reliefs and masks
const uint FEATURE_RETARDERS = 1u << 6; // plates and polarizers
const uint FEATURE_BASELINE = 1u << 7; // partially coherent sampling, whose orders are lobes
const uint FEATURE_CONTACT = 1u << 8; // a solid that may touch another surface
const uint FEATURE_RIGOROUS = 1u << 9; // gratings whose Jones matrices are tabulated
const uint FEATURE_FIELDS = 1u << 10; // of lasers that have been cut
const uint FEATURE_PROFILES = 1u << 11; // of point lights, from IES files
const uint FEATURE_CAUSTICS = 1u << 12; // searches and photons
const uint FEATURE_IMMERSION = 1u << 13; // a camera that may be within a solid
const uint FEATURE_COHERENCE = 1u << 14; // the layer
const uint FEATURE_DETECTOR = 1u << 15;
const uint FEATURE_PUPIL = 1u << 16; // an aperture that diffracts or is not round
const uint FEATURE_FOCI = 1u << 17; // a lens or a detector, whose foci searches leave to photons
const uint FEATURE_MEDIA = 1u << 18; // that scatter, or that have no surface
const uint FEATURE_GRIDS = 1u << 19; // of densities
const uint FEATURE_VOLUME_MESHES = 1u << 20; // volumes that are no boxes
const uint FEATURE_PARTICLES = 1u << 21; // media whose phase function is a table
const uint FEATURE_PHASE = 1u << 22; // the vertex is in a medium
const uint FEATURE_LIT_BEAMS = 1u << 23; // lasers among media
const uint FEATURE_SKY = 1u << 24;
const uint FEATURE_COMPOSITING = 1u << 25; // its layers and mattes, and the smooth filter
const uint FEATURE_CRYSTALS = 1u << 26; // that part the two waves
const uint FEATURE_STRESS = 1u << 27; // birefringence from a grid
const uint FEATURE_GAPS = 1u << 28;

// A family is a set of materials whose code fits in registers together. Each has its own queue and shaders.
const uint FAMILY_DIFFUSE = 0u;
const uint FAMILY_PLAIN = 1u;
const uint FAMILY_LAYERED = 2u;
const uint FAMILY_GRATING = 3u;
const uint FAMILY_PATTERN = 4u;
const uint FAMILY_SHEET = 5u;
const uint FAMILY_RIGOROUS = 6u;
const uint FAMILY_MEDIUM = 7u;
const uint FAMILY_CRYSTAL = 8u;
const uint FAMILIES = 9u;

layout(constant_id = 0) const uint FEATURES = 0u;

const bool HAS_DIFFUSE = (FEATURES & FEATURE_DIFFUSE) != 0u;
const bool HAS_INTERFACE = (FEATURES & FEATURE_INTERFACE) != 0u;
const bool HAS_LAYERS = (FEATURES & FEATURE_LAYERS) != 0u;
const bool HAS_GRATING = (FEATURES & FEATURE_GRATING) != 0u;
const bool HAS_BLAZE = (FEATURES & FEATURE_BLAZE) != 0u;
const bool HAS_PATTERN = (FEATURES & FEATURE_PATTERN) != 0u;
const bool HAS_RETARDERS = (FEATURES & FEATURE_RETARDERS) != 0u;
const bool HAS_BASELINE = (FEATURES & FEATURE_BASELINE) != 0u;
const bool HAS_CONTACT = (FEATURES & FEATURE_CONTACT) != 0u;
const bool HAS_RIGOROUS = (FEATURES & FEATURE_RIGOROUS) != 0u;
const bool HAS_ORDERS = HAS_GRATING || HAS_PATTERN || HAS_RIGOROUS;
const bool HAS_FIELDS = (FEATURES & FEATURE_FIELDS) != 0u;
const bool HAS_PROFILES = (FEATURES & FEATURE_PROFILES) != 0u;
const bool HAS_CAUSTICS = (FEATURES & FEATURE_CAUSTICS) != 0u;
const bool HAS_IMMERSION = (FEATURES & FEATURE_IMMERSION) != 0u;
const bool HAS_COHERENCE = (FEATURES & FEATURE_COHERENCE) != 0u;
const bool HAS_DETECTOR = (FEATURES & FEATURE_DETECTOR) != 0u;
const bool HAS_PUPIL = (FEATURES & FEATURE_PUPIL) != 0u;
const bool HAS_FOCI = (FEATURES & FEATURE_FOCI) != 0u;
const bool HAS_MEDIA = (FEATURES & FEATURE_MEDIA) != 0u;
const bool HAS_GRIDS = (FEATURES & FEATURE_GRIDS) != 0u;
const bool HAS_VOLUME_MESHES = (FEATURES & FEATURE_VOLUME_MESHES) != 0u;
const bool HAS_PARTICLES = (FEATURES & FEATURE_PARTICLES) != 0u;
const bool HAS_PHASE = (FEATURES & FEATURE_PHASE) != 0u;
const bool HAS_LIT_BEAMS = (FEATURES & FEATURE_LIT_BEAMS) != 0u;
const bool HAS_SKY = (FEATURES & FEATURE_SKY) != 0u;
const bool HAS_COMPOSITING = (FEATURES & FEATURE_COMPOSITING) != 0u;
const bool HAS_CRYSTALS = (FEATURES & FEATURE_CRYSTALS) != 0u;
const bool HAS_STRESS = (FEATURES & FEATURE_STRESS) != 0u;
const bool HAS_GAPS = (FEATURES & FEATURE_GAPS) != 0u;
const bool HAS_JUNCTIONS = HAS_CRYSTALS || HAS_GAPS;
