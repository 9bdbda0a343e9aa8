//! Every material model: its sampler against its density, its energy, and its reciprocity.

use super::*;
use crate::layout::*;
use crate::render::instruments::measure::in_plane;
use crate::scene::gltf::writer::Glb;
use crate::scene::shapes::rectangle;
use serde_json::json;
use std::collections::BTreeMap;

const DRAWS: u32 = 40_000;

/// A little out of the plane of u, so that gratings are conical.
fn toward(degrees: f32) -> Vec3 {
    glam::Quat::from_rotation_z(0.4) * in_plane(degrees)
}

fn narrow(query: MaterialQuery) -> MaterialQuery {
    MaterialQuery { waist: 1.5e-6, past_waist: 2e-5, uv: [0.3, 0.6].into(), ..query }
}

fn draw(prober: &Prober, lambda_nm: f32, wo: Vec3) -> Vec<MaterialAnswer> {
    prober
        .ask(
            &(0..DRAWS)
                .map(|index| narrow(MaterialQuery::sample(lambda_nm, wo, random_point(index))))
                .collect::<Vec<_>>(),
        )
        .unwrap()
}

fn check_sampler(prober: &Prober, wo: Vec3) {
    let mut deltas = BTreeMap::new();
    let mut spread = BTreeMap::new();
    let mut bins = vec![(0.0, 0.0); sphere::BINS];
    for answer in draw(prober, 550.0, wo).iter().filter(|answer| answer.event != EVENT_ABSORB) {
        if answer.delta != 0 {
            deltas.entry(answer.event).or_insert((0.0, f64::from(DRAWS) * f64::from(answer.pdf))).0 += 1.0;
        } else {
            spread.insert(answer.event, ());
            bins[sphere::bin(answer.wi)].0 += 1.0;
        }
    }
    for event in spread.into_keys() {
        let on_its_side = |wi: &Vec3| event == EVENT_SCATTER || (wi.z * wo.z > 0.0) == (event & 3 == EVENT_REFLECT);
        let cells: Vec<_> = sphere::cells().into_iter().filter(on_its_side).collect();
        let queries: Vec<_> = cells.iter().map(|wi| narrow(MaterialQuery::evaluation(550.0, wo, event, *wi))).collect();
        for (wi, answer) in cells.iter().zip(prober.ask::<_, MaterialAnswer>(&queries).unwrap()) {
            bins[sphere::bin(*wi)].1 += f64::from(DRAWS) * f64::from(answer.pdf) * sphere::CELL_SOLID_ANGLE;
        }
    }
    // An order drawn only once or twice says nothing by itself, and its unseen fellows are missing.
    assert_chi_square(bins.into_iter().chain(deltas.into_values().filter(|(_, expected)| *expected >= 8.0)));
}

/// The albedo lies between `least` and 1. Tables and sampling are good to 1.5%.
fn check_energy(prober: &Prober, wo: Vec3, least: f64) {
    for lambda_nm in [450.0, 650.0] {
        let answers = draw(prober, lambda_nm, wo);
        let weight =
            |answer: &MaterialAnswer| if answer.pdf > 0.0 { f64::from(answer.power() / answer.pdf) } else { 0.0 };
        let [albedo, squares] =
            [1, 2].map(|power| answers.iter().map(|answer| weight(answer).powi(power)).sum::<f64>() / f64::from(DRAWS));
        let slack = 0.015 + 3.0 * ((squares - albedo * albedo).max(0.0) / f64::from(DRAWS)).sqrt();
        assert!(
            slack < 0.08 && (least - slack..=1.0 + slack).contains(&albedo),
            "the albedo at {wo} and {lambda_nm} nm is {albedo} ± {slack}"
        );
        // A physical Mueller matrix never polarizes by more than all.
        let physical = |answer: &MaterialAnswer| {
            Vec3::from_slice(&answer.mueller[0][1..]).length() <= 1.001 * answer.mueller[0][0] + 1e-9
        };
        assert!(answers.iter().all(physical));
    }
}

fn check_reciprocity(prober: &Prober, wo: Vec3) {
    let there: Vec<_> = draw(prober, 550.0, wo)
        .into_iter()
        .filter(|answer| answer.power() > 1e-5 && answer.wi.z.abs() > 0.05)
        .take(2000)
        .collect();
    let queries: Vec<_> =
        there.iter().map(|answer| narrow(MaterialQuery::evaluation(550.0, answer.wi, answer.event, wo))).collect();
    assert!(there.len() > 100);
    for (there, back) in there.iter().zip(prober.ask::<_, MaterialAnswer>(&queries).unwrap()) {
        let measure = if there.delta != 0 { 1.0 } else { (there.wi.z / wo.z).abs() * there.index_ratio.powi(2) };
        let forward = there.power();
        let backward = back.power() * measure;
        assert!(
            (forward - backward).abs() < 0.005 * forward + 1e-5,
            "{forward} from {wo} to {}, and {backward} back",
            there.wi
        );
        assert!(back.wi.abs_diff_eq(wo, 1e-3));
        // What polarizes one way analyses the other way.
        assert_near(there.mueller[0][1] / there.mueller[0][0], back.mueller[1][0] / back.mueller[0][0], 0.01);
    }
}

fn check(prober: &Prober, least_albedo: f64, two_sided: bool, reciprocal: bool) {
    for side in [1.0, -1.0].into_iter().take(1 + usize::from(two_sided)) {
        let wo = |degrees| toward(degrees) * Vec3::new(1.0, 1.0, side);
        check_sampler(prober, wo(35.0));
        [0.0, 35.0, 60.0, 80.0].into_iter().for_each(|degrees| check_energy(prober, wo(degrees), least_albedo));
        [25.0, 65.0].into_iter().filter(|_| reciprocal).for_each(|degrees| check_reciprocity(prober, wo(degrees)));
    }
}

const MIRROR: &str = r#"type = "conductor", ior = { n = 0.001, k = 30 }"#;
const GLASS: &str = r#"type = "dielectric", ior = 1.5"#;
const FILMS: &str =
    r#"coating = [{ ior = 2.3, thickness_nm = 70 }, { ior = "MgF2", thickness_nm = 110 }], coating_repeat = 2"#;
const WHITE: &str = r#"type = "plastic", reflectance = 1"#;

/// A name, the least albedo, and the material's keys.
macro_rules! models {
    ($($name:ident: $least:literal, $($keys:expr),+;)*) => {$(
        #[test]
        fn $name() {
            let table = [$($keys),+].join(", ");
            let opaque = ["conductor", "plastic", "diffuse"].iter().any(|kind| table.contains(kind));
            check(&prober(&table, &[]), $least, !opaque, true);
        }
    )*};
}

models! {
    diffuse: 1.0, r#"type = "diffuse", reflectance = 1"#;
    conductor: 1.0, MIRROR;
    dielectric: 1.0, r#"type = "dielectric", ior = "N-SF11""#;
    plastic: 0.99, WHITE;
    plate: 1.0, r#"type = "plate", ior = 1.54, thickness_nm = 30000, birefringence = 0.009, angle = 30"#;
    polarizer: 0.5, r#"type = "polarizer", angle = 20"#;
    coated_glass: 1.0, GLASS, FILMS;
    soap_film: 1.0, r#"type = "dielectric", ior = 1, coating = [{ ior = "water", thickness_nm = 400 }]"#;
    absorbing_coating: 0.02, r#"type = "conductor", ior = "Cu", coating = [{ ior = "Cu2O", thickness_nm = 60 }]"#;
    coated_plastic: 0.2, WHITE, FILMS;
    rough_conductor: 1.0, MIRROR, "roughness = 0.7";
    half_polished_conductor: 1.0, MIRROR, "roughness = { rms_nm = 40, correlation_nm = 1200 }";
    steep_falloff: 1.0, MIRROR, "roughness = { rms_nm = 150, correlation_nm = 2000, falloff = 5 }";
    shallow_falloff: 1.0, MIRROR, "roughness = { rms_nm = 60, correlation_nm = 3000, falloff = 2 }";
    rough_glass: 1.0, GLASS, "roughness = 0.6";
    rough_coated_glass: 0.8, GLASS, "roughness = 0.6", r#"coating = [{ ior = 1.38, thickness_nm = 100 }]"#;
    rough_sheet: 0.9, GLASS, "thin = true, roughness = 0.5";
    rough_plastic: 0.97, WHITE, "roughness = 0.5";
    sinusoidal_grating: 1.0, MIRROR, "grating = { pitch_nm = 1600, depth_nm = 100 }";
    rectangular_grating: 1.0, MIRROR, r#"grating = { profile = "rectangular", duty = 0.35, pitch_nm = 1600, depth_nm = 100, angle = 25 }"#;
    blazed_grating: 1.0, MIRROR, r#"grating = { profile = "blazed", pitch_nm = 1600, depth_nm = 250 }"#;
    crossed_grating: 1.0, MIRROR, r#"grating = { pitch_nm = 1300, depth_nm = 150, layout = "crossed" }"#;
    transmitting_grating: 1.0, GLASS, "grating = { pitch_nm = 3200, depth_nm = 400 }";
    thin_blazed_grating: 1.0, GLASS, r#"thin = true, grating = { profile = "blazed", pitch_nm = 2000, depth_nm = 700 }"#;
    coated_rough_grating: 0.75, MIRROR, FILMS, "roughness = 0.45, grating = { pitch_nm = 1600, depth_nm = 100 }";
    // Near an order's cutoff, a table loses what its nodes send into that order.
    rigorous_metal_grating: 0.9, MIRROR, r#"grating = { profile = "rectangular", pitch_nm = 620, depth_nm = 80, model = "rigorous" }"#;
    rigorous_glass_grating: 0.9, GLASS, r#"grating = { profile = "rectangular", pitch_nm = 620, depth_nm = 150, model = "rigorous" }"#;
    grated_plastic: 0.6, WHITE, "grating = { pitch_nm = 1300, depth_nm = 200 }";
}

/// Reliefs and masks. A narrow ray makes their orders overlap; it starts at the sensor, and is not reciprocal.
#[test]
fn patterns() {
    let relief =
        format!(r#"{MIRROR}, relief = {{ file = "builtin:oxide.png", size_nm = [9000, 7000], height_nm = 90 }}"#);
    let mask = r#"type = "mask", file = "builtin:weave.png", size_nm = [6000, 8000]"#;
    for (table, least, two_sided) in [(relief.as_str(), 0.7, false), (mask, 0.3, true)] {
        check(&prober(table, &["camera.height=10"]), least, two_sided, true);
        let wave = prober(table, &["camera.height=0.004"]);
        check_sampler(&wave, toward(35.0));
        check_energy(&wave, toward(10.0), 0.1);
    }
}

#[test]
fn the_baseline_samples_its_own_density() {
    check_sampler(
        &prober(
            &format!("{MIRROR}, grating = {{ pitch_nm = 900, depth_nm = 100 }}"),
            &["render.transport=pc-sampling"],
        ),
        toward(35.0),
    );
}

fn check_gltf(material: serde_json::Value, least: f64, two_sided: bool) {
    let mut glb = Glb::default();
    let folder = tempfile::tempdir().unwrap();
    glb.add_mesh("it", &rectangle());
    glb.json["materials"][0] = material;
    std::fs::write(folder.path().join("it.glb"), glb.bytes().unwrap()).unwrap();
    let scene = crate::builtin::open(&folder.path().join("it.glb")).unwrap().scene(None).unwrap();
    check(&with_uploader(|uploader| Prober::for_material(uploader, &scene, 0).unwrap()), least, two_sided, true);
}

#[test]
fn gltf_materials() {
    let with = |metallic: f32, extensions| json!({ "pbrMetallicRoughness": { "metallicFactor": metallic, "roughnessFactor": 0.55 }, "extensions": extensions });
    check_gltf(
        with(0.5, json!({ "KHR_materials_specular": { "specularFactor": 0.7, "specularColorFactor": [2, 1, 0.5] } })),
        0.9,
        false,
    );
    check_gltf(
        with(1.0, json!({ "KHR_materials_anisotropy": { "anisotropyStrength": 0.4, "anisotropyRotation": 1 } })),
        0.9,
        false,
    );
    let layers = json!({
        "KHR_materials_clearcoat": { "clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.4 },
        "KHR_materials_sheen": { "sheenColorFactor": [1, 1, 1], "sheenRoughnessFactor": 0.5 },
        "KHR_materials_diffuse_transmission": { "diffuseTransmissionFactor": 0.4 },
    });
    check_gltf(with(0.0, layers), 0.45, true);
}
