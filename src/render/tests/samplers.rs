//! Lights and wavelengths against their densities.

use super::*;
use crate::layout::*;
use std::collections::BTreeMap;

const DRAWS: u32 = 60_000;

fn light_prober(text: &str) -> Prober {
    with_uploader(|uploader| Prober::new(uploader, "light.comp", Some(&scene(text, &[]))).unwrap())
}

fn draw(prober: &Prober) -> Vec<LightAnswer> {
    let query = |index| LightQuery {
        u: Vec3::from_slice(&random_point(index)),
        light: NONE,
        normal: Vec3::Y,
        ..Default::default()
    };
    prober.ask(&(0..DRAWS).map(query).collect::<Vec<_>>()).unwrap()
}

#[test]
fn directions_follow_each_kind_of_light() {
    let lamp = r#"material.lamp = { type = "diffuse", emission = { luminance = 1 } }"#;
    for text in [
        r#"light = [{ type = "distant", from = [1, 2, 1], diameter = 70 }]"#.to_owned(),
        r#"light = [{ type = "environment", file = "builtin:studio.hdr", rotate = 40 }]"#.to_owned(),
        format!(
            r#"shape = [{{ type = "rectangle", material = "lamp", scale = 2, rotate = [70, 20, 0], translate = [0.2, 1, 0] }}]{}{lamp}"#,
            "\n"
        ),
        // These triangles are small enough to be sampled by area.
        format!(
            r#"shape = [{{ type = "rectangle", material = "lamp", scale = [0.5, 0.035, 1], rotate = [90, 0, 0], translate = [0, 1, 0.1] }}]{}{lamp}"#,
            "\n"
        ),
    ] {
        let prober = light_prober(&text);
        let mut bins = vec![(0.0, 0.0); sphere::BINS];
        let drawn = draw(&prober);
        drawn.iter().for_each(|answer| bins[sphere::bin(answer.direction)].0 += 1.0);
        // The sphere's own grid is too coarse for a small light, so each light is integrated over its own cap.
        let axis = drawn.iter().map(|answer| answer.direction).sum::<Vec3>().normalize();
        let drop = (1.02 * drawn.iter().map(|answer| 1.0 - answer.direction.dot(axis)).fold(0.0, f32::max)).min(2.0);
        let into_cap = |cell: Vec3| {
            let z = 1.0 - drop * 0.5 * (1.0 - cell.z);
            glam::Quat::from_rotation_arc(Vec3::Z, axis)
                * (cell.truncate().normalize() * (1.0 - z * z).sqrt()).extend(z)
        };
        for light in 0..=drawn.iter().map(|answer| answer.light).max().unwrap() {
            let query = |cell| LightQuery { light, direction: into_cap(cell), normal: Vec3::Y, ..Default::default() };
            for answer in
                prober.ask::<_, LightAnswer>(&sphere::cells().into_iter().map(query).collect::<Vec<_>>()).unwrap()
            {
                bins[sphere::bin(answer.direction)].1 +=
                    f64::from(DRAWS as f32 * answer.probability * answer.pdf * 0.5 * drop) * sphere::CELL_SOLID_ANGLE;
            }
        }
        assert_chi_square(bins);
    }
}

#[test]
fn the_light_tree_chooses_as_it_says() {
    let ies = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/experiments/ies-beside-a-lamp.ies");
    let luminaire = |x: f32| format!("{{ type = 'point', position = [{x}, 2, 0], ies = '{ies}', intensity = 9 }}");
    let [aimed, aside] = [0.0, 1.0].map(luminaire);
    let prober = light_prober(&format!(
        "shape = [{{ type = 'disc', material = 'lamp', rotate = [60, 0, 0], translate = [1, 2, 0] }}]
        material.lamp = {{ type = 'diffuse', emission = {{ luminance = 9 }} }}
        light = [{aimed}, {aside}, {{ type = 'point', position = [0, 1, 1] }},
            {{ type = 'spot', position = [1, 1, 0], look_at = [0, 0, 0] }}, {{ type = 'distant', from = [0, 1, 0] }}]"
    ));
    let mut counts = BTreeMap::new();
    draw(&prober)
        .iter()
        .filter(|answer| answer.probability > 0.0)
        .for_each(|answer| *counts.entry(answer.light).or_insert(0.0) += 1.0);
    let queries: Vec<_> =
        (0..259).map(|light| LightQuery { light, normal: Vec3::Y, direction: Vec3::Y, ..Default::default() }).collect();
    let stated: Vec<LightAnswer> = prober.ask(&queries).unwrap();
    assert_near(stated.iter().map(|answer| answer.probability).sum::<f32>(), 1.0, 1e-4);
    assert_chi_square(stated.iter().map(|answer| {
        (counts.get(&answer.light).copied().unwrap_or(0.0), f64::from(DRAWS) * f64::from(answer.probability))
    }));
}

#[test]
fn wavelengths_follow_their_weights() {
    let prober = light_prober(
        r#"light = [{ type = "environment", spectrum = "A" }, { type = "environment", spectrum = { line_nm = 589 } }]"#,
    );
    let (lines, smooth): (Vec<_>, Vec<_>) =
        draw(&prober).into_iter().map(|answer| answer.wavelength).partition(|wavelength| wavelength.y < 0.0);
    assert!(lines.iter().all(|line| line.x == 589.0));
    let mut bins = vec![(lines.len() as f64, f64::from(DRAWS) / f64::from(-lines[0].y))];
    // The weights in an interval sum to its width.
    for start in (410..680).step_by(10).map(|nm| nm as f32) {
        let weights: Vec<f64> = smooth
            .iter()
            .filter(|wavelength| (start..start + 10.0).contains(&wavelength.x))
            .map(|wavelength| wavelength.y.into())
            .collect();
        let count = weights.len() as f64;
        bins.push((count, f64::from(DRAWS) * 10.0 * count / weights.iter().sum::<f64>()));
    }
    assert_chi_square(bins);
}

#[test]
fn guided_directions_follow_their_lobes() {
    let prober = with_uploader(|uploader| Prober::new(uploader, "guide.comp", None).unwrap());
    let lobes = [([1.0, 2.0, 0.5], 60.0), ([-3.0, 0.0, 1.0], 8.0), ([0.0, -1.0, -2.0], 1.0), ([0.5, 0.0, 4.0], 0.01)]
        .map(|(focus, sharpness)| GuideLobe { focus: focus.into(), sharpness });
    let region = Region { lobes, lobe_weights: [0.4, 0.3, 0.2, 0.1], ..Default::default() };
    let asked = GuideQuery { region, position: Vec3::new(0.3, -0.2, 0.1), ..Default::default() };
    let ask = |queries: Vec<GuideQuery>| prober.ask::<_, [f32; 4]>(&queries).unwrap();
    let drawn = |index| GuideQuery { u: glam::Vec2::from_slice(&random_point(index)), ..asked };
    let mut bins = vec![(0.0, 0.0); sphere::BINS];
    for answer in ask((0..DRAWS).map(drawn).collect()) {
        bins[sphere::bin(Vec3::from_slice(&answer))].0 += 1.0;
    }
    for [x, y, z, pdf] in ask(sphere::cells().into_iter().map(|direction| GuideQuery { direction, ..asked }).collect())
    {
        bins[sphere::bin(Vec3::new(x, y, z))].1 += f64::from(DRAWS) * f64::from(pdf) * sphere::CELL_SOLID_ANGLE;
    }
    assert_near(bins.iter().map(|bin| bin.1).sum::<f64>() / f64::from(DRAWS), 1.0, 0.005);
    assert_chi_square(bins);
}
