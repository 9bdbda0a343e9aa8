// A polished face with a crystal on one side or both: see docs/crystals.md.
//
// Its Jones matrix joins both waves on each side. Within a crystal a path follows the ray of one of them, and half of the
// matrix goes to each choice. paths/birefringence.glsl then keeps of the other wave what still overlaps.
#include "materials/interface.glsl"
#include "optics/modes.glsl"

// Floors on probabilities, since an analyser may want what carries little power.
const float LEAST_SIDE_CHANCE = 0.02;
const float LEAST_WAVE_CHANCE = 0.1;

// The face as the camera's ray meets it, in the frame of optics/modes.glsl. Reciprocity turns that round.
struct CrystalFace {
    vec2 heading; // of the frame's x, in the shading frame
    float along;
    Uniaxial near;
    Uniaxial far;
};

// Between the shading frame and the face's, either way.
vec3 in_other_frame(vec2 heading, vec3 v) { return vec3(dot(heading, v.xy), heading.y * v.x - heading.x * v.y, -v.z); }

CrystalFace crystal_face(Surface s, Optics o) {
    Uniaxial near = uniaxial_of(near_medium(s.media), o.n_near, o.lambda_nm);
    Uniaxial far = uniaxial_of(far_medium(s.media), o.n_far, o.lambda_nm);
    near.axis = near.axis * s.shading;
    far.axis = far.axis * s.shading;
    vec2 tangential = wave_vector(for_wave(near, s.junction.wave), -s.wo).xy;
    vec2 heading = length2(tangential) > 1e-16 ? normalize(tangential) : C_ONE;
    near.axis = in_other_frame(heading, near.axis);
    far.axis = in_other_frame(heading, far.axis);
    return CrystalFace(heading, length(tangential), near, far);
}

float sense_of(uint kind) { return kind == EVENT_TRANSMIT ? 1.0 : -1.0; }

Uniaxial side_of(CrystalFace face, uint kind) { return kind == EVENT_TRANSMIT ? face.far : face.near; }

// In the face's frame; zero if it is evanescent.
vec3 ray_after(CrystalFace face, uint kind, uint wave) {
    return leaving_ray(for_wave(side_of(face, kind), wave), vec3(face.along, 0.0, 0.0), sense_of(kind) * UP);
}

// 1 for each of a medium's two waves that carries power.
vec2 open_waves(Uniaxial medium, float along) {
    vec3 ordinary = leaving_ray(isotropic(medium.index), vec3(along, 0.0, 0.0), UP);
    return vec2(ordinary != vec3(0.0), leaving_ray(medium, vec3(along, 0.0, 0.0), UP) != vec3(0.0));
}

// Each has a column for the ordinary and the extraordinary wave that arrive, with the amplitudes of those that leave.
struct WaveSplit {
    Jones reflected;
    Jones transmitted;
};

Jones among_open_waves(Jones matrix, vec2 arriving, vec2 leaving) {
    return Jones(arriving.x * leaving.xxyy * matrix.of_x, arriving.y * leaving.xxyy * matrix.of_y);
}

WaveSplit split_waves(Surface s, Optics o, CrystalFace face) {
    Uniaxial far = as_met(face.far, face.along, 1.0);
    Source first = Source(ordinary_mode(far, face.along, 1.0), 1.0);
    Source second = Source(extraordinary_mode(far, face.along, 1.0), 1.0);
    for (int side = 0; side < 2 && coated_share(s) >= 0.5; side++) {
        uint material = coated_material(s, side);
        Coating coating = material == NONE ? Coating(0u, 0u, 0u) : coating_of(material);
        for (int i = is_gap(s) && side == 1 ? -1 : 0; i < int(coating.films); i++) {
            Film film = i < 0 ? gap_film(s, o) : film_of(s, o, coating, side, i);
            first = before_film(first, film, face.along);
            second = before_film(second, film, face.along);
        }
    }
    Jones sources = inverse_of(shares_in(face.near, face.along, 1.0, first, second));
    Jones returning = shares_in(face.near, face.along, -1.0, first, second);
    vec4 scales = vec2(first.scale, second.scale).xxyy;
    Jones reflected = Jones(apply_jones(returning, sources.of_x), apply_jones(returning, sources.of_y));
    Jones transmitted = Jones(scales * sources.of_x, scales * sources.of_y);
    vec2 near = open_waves(face.near, face.along);
    return WaveSplit(
        among_open_waves(reflected, near, near), among_open_waves(transmitted, near, open_waves(face.far, face.along)));
}

// Of the ordinary and the extraordinary wave that leave, if `ordinary` of the power arrives in the first.
vec2 leaving_powers(Jones matrix, float ordinary) {
    vec4 squares = mix(matrix.of_y * matrix.of_y, matrix.of_x * matrix.of_x, ordinary);
    return squares.xz + squares.yw;
}

// The probabilities of the two waves on one side, before they are scaled to a sum of 1.
vec2 side_chances(vec2 powers, vec2 open, float overlap) {
    float total = max(powers.x + powers.y, LEAST_SIDE_CHANCE);
    if (open != vec2(1.0)) return total * open;
    float share = clamp(powers.x / max(powers.x + powers.y, 1e-20), LEAST_WAVE_CHANCE, 1.0 - LEAST_WAVE_CHANCE);
    // Waves that overlapped before are likely to again, and then either ray serves as well.
    share = mix(share, 0.5, overlap);
    return total * vec2(share, 1.0 - share);
}

// Reflected ordinary and extraordinary, and then transmitted.
vec4 wave_chances(Surface s, CrystalFace face, WaveSplit split) {
    float ordinary = s.junction.wave == WAVE_BOTH ? 0.5 : mix(float(s.junction.wave == WAVE_ORDINARY), 0.5, s.junction.overlap);
    vec4 chances = vec4(
        side_chances(leaving_powers(split.reflected, ordinary), open_waves(face.near, face.along), s.junction.overlap),
        side_chances(leaving_powers(split.transmitted, ordinary), open_waves(face.far, face.along), s.junction.overlap));
    return chances / max(dot(chances, vec4(1.0)), 1e-20);
}

float chance_of(vec4 chances, uint kind, uint wave) {
    vec2 of_side = kind == EVENT_TRANSMIT ? chances.zw : chances.xy;
    return wave == WAVE_BOTH ? of_side.x + of_side.y : wave == WAVE_ORDINARY ? of_side.x : of_side.y;
}

// z is 0 if it leads nowhere.
vec3 crystal_direction(Surface s, Optics o, uint event) {
    CrystalFace face = crystal_face(s, o);
    return in_other_frame(face.heading, ray_after(face, event_kind(event), event_wave(event)));
}

DeltaDraw sample_crystal_face(Surface s, Optics o, float u) {
    CrystalFace face = crystal_face(s, o);
    vec4 chances = wave_chances(s, face, split_waves(s, o, face));
    uint kind = chances.z + chances.w == 0.0 || u < chances.x + chances.y ? EVENT_REFLECT : EVENT_TRANSMIT;
    vec2 of_side = kind == EVENT_TRANSMIT ? chances.zw : chances.xy;
    float within = kind == EVENT_TRANSMIT ? u - chances.x - chances.y : u;
    uint wave = of_side.y == 0.0 || within < of_side.x ? WAVE_ORDINARY : WAVE_EXTRAORDINARY;
    if (!is_crystal(onward_medium(s.media, kind))) wave = WAVE_BOTH;
    float chance = chance_of(chances, kind, wave);
    return chance > 0.0 ? DeltaDraw(with_wave(kind, wave), chance, chance) : NO_DELTA_DRAW;
}

// Columns: the electric fields of the two waves on a ray, along the axes of the light that runs against it.
mat2 wave_axes(Uniaxial medium, vec3 ray, vec3 response_axis) {
    vec3 ordinary = normalize_or(cross(ray, medium.axis), response_axis);
    vec3 x_axis = across(ray, response_axis);
    return transpose(mat2x3(x_axis, cross(x_axis, ray))) * mat2x3(ordinary, cross(ordinary, ray));
}

// What light from beyond becomes, if `leaving` are its amplitudes in the two waves there.
vec4 toward_camera(Jones amplitudes, vec2 leaving, mat2 arriving_axes) {
    vec2 ordinary = mat2(amplitudes.of_x) * leaving;
    vec2 extraordinary = mat2(amplitudes.of_y) * leaving;
    return arriving_axes[0].xxyy * ordinary.xyxy + arriving_axes[1].xxyy * extraordinary.xyxy;
}

Response evaluate_crystal_face(Surface s, Optics o, uint event) {
    uint kind = event_kind(event);
    if (kind != EVENT_REFLECT && kind != EVENT_TRANSMIT) return NO_RESPONSE;
    float share = event_wave(event) == WAVE_BOTH ? 1.0 : 0.5;
    if (kind == EVENT_TRANSMIT) share *= o.base * square(o.n_near / o.n_far);
    CrystalFace face = crystal_face(s, o);
    WaveSplit split = split_waves(s, o, face);
    float chance = chance_of(wave_chances(s, face, split), kind, event_wave(event));
    vec3 ray = ray_after(face, kind, event_wave(event));
    if (ray == vec3(0.0)) return NO_RESPONSE;

    vec3 axis = vec3(0.0, 1.0, 0.0);
    mat2 arriving = wave_axes(as_met(face.near, face.along, 1.0), in_other_frame(face.heading, -s.wo), axis);
    mat2 leaving = transpose(wave_axes(as_met(side_of(face, kind), face.along, sense_of(kind)), ray, axis));
    Jones amplitudes = kind == EVENT_TRANSMIT ? split.transmitted : split.reflected;
    Jones jones = Jones(toward_camera(amplitudes, leaving[0], arriving), toward_camera(amplitudes, leaving[1], arriving));
    return Response(share * mueller_of_jones(jones), in_other_frame(face.heading, axis), in_other_frame(face.heading, ray), chance);
}
