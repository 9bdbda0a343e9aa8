//! The keys of bands, detectors, apertures and lenses.

use crate::Result;
use crate::optics::colour::to_xyz;
use crate::scene::ray_cast::Ray;
use crate::scene::{Scene, Source};
use glam::DVec3;

const SCENE: &str = r#"format = 1
camera = { type = "detector", position = [0, 0, -1], look_at = [0, 0, 0], height = 0.01 }
shape = [{ type = "lens", radii = [0.02, -0.03], conic = [-0.6, -3], thickness = 0.008, diameter = 0.02 }]
light = [{ type = "distant", from = [0, 0, 1] }]
"#;

fn changed(assignments: &[&str]) -> Result<Scene> {
    let mut source = Source::from_text(SCENE)?;
    assignments.iter().try_for_each(|assignment| source.document.assign(assignment))?;
    source.scene(None)
}

#[test]
fn what_cannot_be_measured_is_refused_with_its_cause() {
    let infrared = "render.range_nm=[900, 1700]";
    let flat = "light.0.spectrum=1";
    let refused: [(&[&str], &str); 19] = [
        (&["render.range_nm=[8000, 12000]", "light.0.spectrum.blackbody=300", "light.0.illuminance=1"], "in watts"),
        (&["render.range_nm=[500, 500]"], "the band is empty"),
        (&["render.range_nm=[700, 400]"], "the band is empty"),
        (&["render.range_nm=[100, 400]"], "must be from 190 to 25000"),
        (&["render.range_nm=[500, 500.001]"], "must be at least 0.050 nm wide"),
        (&[infrared], "light[0]: has no power in the band from 900 to 1700 nm"),
        (&[infrared, "light.0.spectrum={ line_nm = 633 }"], "has no power in the band"),
        (&[infrared, "light.0.spectrum=[1, 0, 0]", "light.0.illuminance=1"], "has no power in the band"),
        (&[infrared, "light.0.spectrum={ line_nm = 1550 }", "light.0.illuminance=1"], "give its strength in watts"),
        (&["light.0.illuminance=1", "light.0.irradiance=1"], "give either this or `illuminance`"),
        (&["light.0.radiance=1"], "unknown key `radiance`"),
        (&[infrared, flat, "camera.response={ nm = [400, 500], value = [1, 1] }"], "misses the band"),
        (&["camera.response=0"], "is zero all over the band"),
        (&["camera.aperture=0.01"], "a detector has no lens"),
        (&["camera={ type = 'detector', position = [0, 0, 1] }"], "`height` is missing"),
        (&["camera={ aperture = 0.01, blades = 2 }"], "must be from 3 to 64"),
        (&["shape.0.radii=[0.004, 0]"], "front face is so curved"),
        (&["shape.0.thickness=0.001"], "the lens's faces cross"),
        (&["shape.0.type='disc'"], "unknown key `radii`"),
    ];
    for (assignments, cause) in refused {
        let error = changed(assignments).map(drop).unwrap_err().to_string();
        assert!(error.contains(cause), "{assignments:?}: {error}");
    }
}

#[test]
fn watts_are_those_within_the_band_and_lumens_those_of_the_whole_spectrum() {
    let sun = "light.0.spectrum={ blackbody = 5800 }";
    let spectrum = |assignments: &[&str]| {
        let colour = changed(assignments).unwrap().lights.remove(0).emission.colour;
        colour.spectrum.unwrap().scaled(colour.rgb.x.into())
    };
    let in_watts = spectrum(&[sun, "render.range_nm=[2000, 5000]", "light.0.irradiance=7"]);
    assert!((in_watts.total(|_| 1.0) - 7.0).abs() < 1e-5);

    let whole = spectrum(&[sun, "render.range_nm=[190, 25000]", "light.0.illuminance=100"]);
    let part = spectrum(&[sun, "render.range_nm=[2000, 5000]", "light.0.illuminance=100"]);
    assert!((to_xyz(&whole).y - 100.0).abs() < 1e-3 && (part.at(3000.0) / whole.at(3000.0) - 1.0).abs() < 1e-5);
    // The luminous efficacy of such a black body is 93 lm/W.
    assert!((100.0 / whole.total(|_| 1.0) - 93.0).abs() < 1.0);
}

#[test]
fn what_is_not_known_in_the_band_is_noted() {
    let glass = ["shape.0.material='glass'", "material.glass={ type = 'dielectric', ior = 'N-BK7' }"];
    let notes = |range| changed(&[&glass[..], &[range, "light.0.spectrum=1"]].concat()).unwrap().notes.concat();
    assert_eq!(notes("render.range_nm=[900, 1700]"), "");
    assert!(notes("render.range_nm=[900, 5000]").contains("and is taken as level beyond that"));
    assert!(changed(&["render.range_nm=[400, 900]"]).unwrap().notes.concat().contains("is dark beyond that"));
    let at_edge = ["light.0.spectrum.line_nm=500", "camera.response={ nm = [500, 600], value = [1, 1] }"];
    assert!(changed(&at_edge).unwrap().notes.concat().contains("is tabulated as 0.500 and not 1.000"));
    assert!(changed(&["camera={ blades = 5 }"]).unwrap().notes.concat().contains("no effect without `aperture`"));
}

#[test]
fn a_lens_is_closed_and_is_met_on_its_conics() {
    let scene = changed(&[]).unwrap();
    let mesh = &scene.objects[0].mesh;
    let area_vectors = (0..mesh.triangles.len()).map(|triangle| scene.objects[0].area_vector(triangle).as_dvec3());
    assert!(area_vectors.sum::<DVec3>().length() < 1e-10 && mesh.encloses_a_body());

    let ray = Ray { origin: DVec3::new(0.007, -0.012, 0.05), direction: DVec3::new(0.0, 0.2, -1.0).normalize() };
    let hits = ray.hits_among(&scene.objects);
    assert_eq!(hits.len(), 2);
    for (hit, (vertex, radius, conic)) in hits.iter().zip([(0.004, 0.02, -0.6), (-0.004, -0.03, -3.0)]) {
        let point = ray.at(hit.distance);
        let sag = vertex - point.z;
        assert!((point.truncate().length_squared() - 2.0 * radius * sag + (1.0 + conic) * sag * sag).abs() < 1e-16);

        let exact = DVec3::new(point.x, point.y, radius - (1.0 + conic) * sag).normalize();
        let corners = mesh.triangles[hit.triangle].map(|corner| mesh.normals[corner as usize].as_dvec3());
        let interpolated: DVec3 = (0..3).map(|corner| hit.weights[corner] * corners[corner]).sum();
        assert!(interpolated.normalize().distance(exact) < 1e-5);
    }
}
