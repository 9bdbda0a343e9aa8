//! A camera's aperture, against its far field and its outline.

use super::*;
use std::f64::consts::PI;

/// A small lamp in focus. A pixel is as wide as 550 nm over the aperture.
const LAMP: &str = "
render = { size = [32, 32], spp = 64, max_bounces = 0, aov = ['radiant'] }
camera = { position = [0, 0, 1], look_at = [0, 0, 0], fov = 1.00838, aperture = 0.001, diffraction = true, blades = 4 }
shape = [{ type = 'rectangle', material = 'lamp', scale = 0.0011 }]
material.lamp = { type = 'diffuse', reflectance = 0, emission = { radiance = 1, spectrum = { line_nm = 550 } } }
";

/// Each pixel's centre from the image's, with y up.
fn places() -> impl Iterator<Item = [f64; 2]> {
    (0..32 * 32).map(|pixel| [f64::from(pixel % 32) - 15.5, 15.5 - f64::from(pixel / 32)])
}

/// Of a square aperture that stands on a corner, at an angle in wavelengths over its diagonal.
fn square_pattern([x, y]: [f64; 2]) -> f64 {
    let sinc = |along: f64| if along == 0.0 { 1.0 } else { (0.5 * PI * along).sin() / (0.5 * PI * along) };
    0.5 * (sinc(x + y) * sinc(x - y)).powi(2)
}

/// What a pixel sees of the lamp, which is two pixels wide. A unit of angle is `scale` pixels.
fn expected_at([x, y]: [f64; 2], scale: f64) -> f64 {
    let offsets = || (0..24).map(|step| (f64::from(step) + 0.5) / 8.0 - 1.5);
    let overlap = |offset: f64| (1.5 - offset.abs()).min(1.0) / 8.0;
    let seen = |[across, up]: [f64; 2]| {
        overlap(across) * overlap(up) * square_pattern([(x + across) / scale, (y + up) / scale])
    };
    offsets().flat_map(|across| offsets().map(move |up| [across, up])).map(seen).sum::<f64>() / (scale * scale)
}

#[test]
fn rays_are_turned_by_the_far_field() {
    // Without aiming, each ray that meets the lamp counts once.
    let scene = scene(LAMP, &["render.spp=2048", "render.size=[32, 32]"]);
    let film = with_tracer(|tracer| {
        tracer.guides = false;
        tracer.load(&scene).unwrap();
        let film = tracer.render(&scene.settings).unwrap();
        tracer.guides = true;
        film
    });
    let hits = film.pixels().map(|pixel| pixel[film.layout.radiant as usize]);
    assert_chi_square(hits.zip(places().map(|place| 2048.0 * expected_at(place, 1.0))));
}

#[test]
fn aimed_rays_give_each_colour_its_own_spikes() {
    let two_colours =
        "material.lamp.emission.spectrum={ nm = [439, 440, 441, 769, 770, 771], value = [0, 1, 0, 0, 1, 0] }";
    let film = render(&scene(LAMP, &[two_colours, "render.bands=2", "render.spp=512"]));
    for (band, scale) in [(0, 0.8), (1, 1.4)] {
        let watts: Vec<f64> = film.means(film.layout.bands + band).map(|per_nm| 235.0 * per_nm).collect();
        let is_on_spike = |[x, y]: [f64; 2]| (x.abs() - y.abs()).abs() < 1.5;
        let regions: [&dyn Fn([f64; 2]) -> bool; 3] =
            [&|[x, y]| x.hypot(y) < 4.0, &|[x, y]| x.hypot(y) > 8.0 && is_on_spike([x, y]), &|[x, y]| {
                x.hypot(y) > 8.0 && !is_on_spike([x, y])
            }];
        for is_within in regions {
            let pixels = || places().zip(&watts).filter(|(place, _)| is_within(*place));
            let expected = 0.5 * pixels().map(|(place, _)| expected_at(place, scale)).sum::<f64>();
            assert_near(pixels().map(|(_, watts)| watts).sum::<f64>(), expected, 0.06 * expected);
        }
    }
}

#[test]
fn a_star_far_smaller_than_a_pixel_has_its_pattern() {
    let star =
        "light=[{ type = 'distant', from = [0, 0, -1], diameter = 0.001, irradiance = 1, spectrum.line_nm = 550 }]";
    let film = render(&scene(
        LAMP,
        &[star, "material.lamp.emission.radiance=0", "shape.0.translate=[0, 0, 5]", "camera.focus=1e9"],
    ));
    let shares: Vec<f64> = film.means(film.layout.radiant).map(|radiance| radiance * 5.5e-4f64.powi(2)).collect();
    // All but what the spikes carry past the image's corners.
    assert_near(shares.iter().sum::<f64>(), 0.975, 0.1);
    assert!(shares.iter().filter(|share| **share > 0.0).count() > 600);
}

#[test]
fn a_lamp_out_of_focus_takes_the_apertures_shape() {
    let changes = [
        "camera.diffraction=false",
        "camera.blades=3",
        "camera.aperture=0.0132",
        "camera.focus=0.5",
        "render.spp=1024",
    ];
    let film = render(&scene(LAMP, &changes));
    let watts: Vec<f64> = film.means(film.layout.radiant).collect();
    assert_near(watts.iter().sum::<f64>(), 4.0, 0.15);
    // Of a triangle, the corner above the centre has four ninths.
    let above: f64 = places().zip(&watts).filter(|([_, y], _)| *y > 0.0).map(|(_, watts)| watts).sum();
    assert_near(above / watts.iter().sum::<f64>(), 4.0 / 9.0, 0.02);
}
