// Which media are birefringent, and how much.
#include "optics/uniaxial.glsl"
#include "scene/media.glsl"

uint crystal_kind(uint medium) { return medium == AIR ? CRYSTAL_NONE : scene.crystals.at[medium - 1u].kind; }

// Whether it parts the two waves.
bool is_crystal(uint medium) { return HAS_CRYSTALS && crystal_kind(medium) == CRYSTAL_EVEN; }

bool is_stressed(uint medium) { return HAS_STRESS && crystal_kind(medium) == CRYSTAL_STRESSED; }

// `index` is its ordinary one.
Uniaxial uniaxial_of(uint medium, float index, float lambda_nm) {
    if (!is_crystal(medium)) return isotropic(index);
    uint spectrum = scene.crystals.at[medium - 1u].spectrum;
    float birefringence = scene.crystals.at[medium - 1u].birefringence;
    if (spectrum != NONE) birefringence *= spectrum_at(spectrum, lambda_nm);
    return Uniaxial(index, birefringence * (2.0 * index + birefringence) / square(index), scene.crystals.at[medium - 1u].axis);
}

Uniaxial uniaxial_at(uint medium, float lambda_nm) { return uniaxial_of(medium, medium_index(medium, lambda_nm).x, lambda_nm); }

// The medium that one wave finds.
Uniaxial for_wave(Uniaxial medium, uint wave) {
    return Uniaxial(medium.index, wave == WAVE_EXTRAORDINARY ? medium.excess : 0.0, medium.axis);
}

// Whether a ray of a wave meets a face with the waves apart. One that stands for both goes on so until it has left the crystal.
bool parts_waves(uint material_flags, uint media, uint wave) {
    if (!HAS_CRYSTALS || !has_any(material_flags, MATERIAL_POLISHED) || !has_any(material_flags, MATERIAL_SOLID)) return false;
    return is_crystal(near_medium(media)) ? wave != WAVE_BOTH : is_crystal(far_medium(media));
}

uint onward_medium(uint media, uint kind) { return kind == EVENT_TRANSMIT ? far_medium(media) : near_medium(media); }

// An extraordinary ray's direction depends on the wavelength even where it is reflected.
bool disperses_waves(uint media, uint kind, uint wave, uint onward_wave) {
    if (wave == WAVE_EXTRAORDINARY && is_dispersive(near_medium(media))) return true;
    return onward_wave == WAVE_EXTRAORDINARY && is_dispersive(onward_medium(media, kind));
}
