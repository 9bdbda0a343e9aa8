// The modes of a uniaxial medium at a face, as src/optics/crystal/face.rs has them. The face's normal is z, and the plane of
// incidence holds x.
#include "optics/layer_stack.glsl"
#include "optics/uniaxial.glsl"

// Within this of the axis, times the index, the two waves are one.
const float ON_AXIS = 1e-3;

// The parts along the face, which are the same on both sides of it: complex x, and then complex y.
struct Fields {
    vec4 electric;
    vec4 magnetic;
};

// It is 0 between modes of one medium, and twice the power of a mode with itself.
vec2 field_product(Fields a, Fields b) {
    return c_mul(a.electric.xy, b.magnetic.zw) - c_mul(a.electric.zw, b.magnetic.xy)
        + c_mul(b.electric.xy, a.magnetic.zw) - c_mul(b.electric.zw, a.magnetic.xy);
}

Fields scale_fields(Fields fields, float factor) { return Fields(factor * fields.electric, factor * fields.magnetic); }

Fields with_unit_power(Fields fields) {
    return scale_fields(fields, inversesqrt(max(length(field_product(fields, fields)), 1e-18)));
}

// The amplitude of a mode in some fields.
vec2 share_in(Fields mode, Fields fields) { return c_div(field_product(mode, fields), field_product(mode, mode)); }

// Where the two waves are one, y stands for the axis. The modes are then p and s. `sense` is 1 along z, or -1.
Uniaxial as_met(Uniaxial medium, float along, float sense) {
    vec2 rise = sense * c_sqrt(vec2(square(medium.index) - along * along, 0.0));
    vec3 real_part = cross(vec3(along, 0.0, rise.x), medium.axis);
    float off_axis = length2(real_part) + square(rise.y) * length2(medium.axis.xy);
    bool is_one = medium.excess == 0.0 || off_axis < square(ON_AXIS);
    return is_one ? Uniaxial(medium.index, 0.0, vec3(0.0, 1.0, 0.0)) : medium;
}

// Its electric field is k × axis.
Fields ordinary_mode(Uniaxial medium, float along, float sense) {
    vec3 axis = medium.axis;
    vec2 rise = sense * c_sqrt(vec2(square(medium.index) - along * along, 0.0));
    vec4 electric = vec4(-axis.y * rise, axis.x * rise - along * axis.z * C_ONE);
    return with_unit_power(Fields(electric, vec4(-c_mul(rise, electric.zw), -square(medium.index) * axis.y, 0.0)));
}

// Its magnetic field is.
Fields extraordinary_mode(Uniaxial medium, float along, float sense) {
    vec3 axis = medium.axis;
    vec2 rise = sense * rise_of(dispersion_of(medium, vec3(along, 0.0, 0.0), sense * UP));
    vec2 lean = (along * axis.x * C_ONE + axis.z * rise) / square(medium.index);
    vec4 magnetic = vec4(-axis.y * rise, axis.x * rise - along * axis.z * C_ONE);
    return with_unit_power(Fields(vec4(axis.x * C_ONE - along * lean, axis.y, 0.0), magnetic));
}

// The fields of a mode, in a medium that lies before its own. They have been multiplied by `scale`, lest they overflow.
struct Source {
    Fields fields;
    float scale;
};

Source before_film(Source source, Film film, float along) {
    vec2 permittivity = c_mul(film.index, film.index);
    vec2 rise = c_sqrt(permittivity - along * along * C_ONE);
    rise.x = max(rise.x, 1e-6);
    vec2 admittance = c_div(rise, permittivity);
    float decay = exp(-TAU * film.waves * rise.y);
    vec2 turn = unit_circle(film.waves * rise.x);
    vec2 cosine = 0.5 * (decay * decay * turn + c_conj(turn));
    vec2 i_sine = 0.5 * (decay * decay * turn - c_conj(turn));
    Fields behind = source.fields;
    vec4 to_electric = vec4(-c_mul(admittance, behind.magnetic.zw), c_div(behind.magnetic.xy, rise));
    vec4 to_magnetic = vec4(c_mul(rise, behind.electric.zw), -c_div(behind.electric.xy, admittance));
    Fields fields = Fields(scale_jones(behind.electric, cosine) + scale_jones(to_electric, i_sine),
        scale_jones(behind.magnetic, cosine) + scale_jones(to_magnetic, i_sine));
    float shrinking = inversesqrt(max(dot(fields.electric, fields.electric) + dot(fields.magnetic, fields.magnetic), 1e-30));
    return Source(scale_fields(fields, shrinking), source.scale * decay * shrinking);
}

// Columns for the two sources, with the amplitudes of a medium's ordinary and extraordinary mode in each.
Jones shares_in(Uniaxial medium, float along, float sense, Source first, Source second) {
    medium = as_met(medium, along, sense);
    Fields ordinary = ordinary_mode(medium, along, sense);
    Fields extraordinary = extraordinary_mode(medium, along, sense);
    return Jones(vec4(share_in(ordinary, first.fields), share_in(extraordinary, first.fields)),
        vec4(share_in(ordinary, second.fields), share_in(extraordinary, second.fields)));
}

Jones inverse_of(Jones matrix) {
    vec2 over_determinant = c_div(C_ONE, c_mul(matrix.of_x.xy, matrix.of_y.zw) - c_mul(matrix.of_x.zw, matrix.of_y.xy));
    return Jones(scale_jones(vec4(matrix.of_y.zw, -matrix.of_x.zw), over_determinant),
        scale_jones(vec4(-matrix.of_y.xy, matrix.of_x.xy), over_determinant));
}
