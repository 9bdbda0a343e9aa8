use super::*;
use crate::render::tests::{assert_near, mean, render};
use crate::scene::gltf::writer::FLOAT;
use crate::scene::material::{Interior, Material, Phase, Scatter};
use base64::Engine;
use image::ImageFormat;

const RED: [u8; 4] = [188, 0, 0, 255];
const CLEAR_BLUE: [u8; 4] = [0, 0, 255, 0];
const HEAD_ON: [&str; 2] = [
    "camera={ position = [0, 0, 2], look_at = [0, 0, 0], height = 0.5 }",
    "render={ size = [2, 1], spp = 256, aov = ['albedo'] }",
];

/// The albedo of the square's left and right halves.
fn halves(glb: &Glb) -> Vec<[f32; 3]> {
    let film = render(&load(glb, &HEAD_ON));
    film.triples(film.layout.albedo).into_iter().map(|rgb| rgb.map(|part| (10.0 * part).round() / 10.0)).collect()
}

fn with_extensions(glb: &mut Glb, extensions: serde_json::Value) -> Material {
    glb.json["materials"][0]["extensions"] = extensions;
    load(glb, &[]).materials.remove(0)
}

#[test]
fn a_slot_has_its_colour_space_transform_uv_set_and_sampler() {
    let mut glb = square();
    glb.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = add_texture(&mut glb, &[RED, CLEAR_BLUE]);
    let red = [0.5, 0.0, 0.0];
    let blue = [0.0, 0.0, 1.0];
    assert_eq!(halves(&glb), [red, blue]);
    let mut transformed = |transform, wrap| {
        glb.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"] =
            json!({ "KHR_texture_transform": transform });
        glb.json["samplers"][0]["wrapS"] = json!(wrap);
        primitive(&mut glb)["attributes"]["TEXCOORD_1"] = glb.accessor(&[[0.25f32, 0.75]; 4], FLOAT, "VEC2").into();
        halves(&glb)
    };
    assert_eq!(transformed(json!({ "offset": [0.5, 0] }), 10497), [blue, red]);
    assert_eq!(transformed(json!({ "offset": [1, 0] }), 33071), [blue, blue]);
    assert_eq!(transformed(json!({ "offset": [1, 0] }), 33648), [blue, red]);
    assert_eq!(transformed(json!({ "texCoord": 1 }), 10497), [red, red]);
    // A quarter turn takes u from v.
    assert_eq!(transformed(json!({ "texCoord": 1, "rotation": std::f32::consts::FRAC_PI_2 }), 33071), [blue, blue]);
}

#[test]
fn a_wide_footprint_reads_a_coarser_level() {
    let mut glb = square();
    glb.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] =
        add_texture(&mut glb, &[[0, 0, 0, 255], [255; 4]].repeat(512));
    let film = render(&load(&glb, &[HEAD_ON[0], "render={ size = [4, 4], spp = 1, aov = ['albedo'] }"]));
    assert!(film.triples(film.layout.albedo).iter().all(|rgb| (rgb[0] - 0.5).abs() < 0.01));
}

#[test]
fn alpha_vertex_colours_and_single_sides_show() {
    let mut glb = square();
    glb.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = add_texture(&mut glb, &[RED, CLEAR_BLUE]);
    primitive(&mut glb)["attributes"]["COLOR_0"] = glb.accessor(&[[0.4f32, 1.0, 1.0, 0.6]; 4], FLOAT, "VEC4").into();
    glb.json["materials"][0]["alphaMode"] = json!("MASK");
    assert_eq!(halves(&glb), [[0.2, 0.0, 0.0], [0.0; 3]]);
    glb.json["materials"][0]["alphaMode"] = json!("BLEND");
    let coverage =
        |glb: &Glb| render(&load(glb, &[HEAD_ON[0], "render={ size = [32, 32], spp = 16 }"])).total(3) / 16384.0;
    assert_near(coverage(&glb), 0.3, 0.015);
    glb.json["nodes"][0]["rotation"] = json!([1, 0, 0, 0]);
    assert_near(coverage(&glb), 0.3, 0.015);
    glb.json["materials"][0]["doubleSided"] = json!(false);
    assert_eq!(coverage(&glb), 0.0);
}

/// One block of UASTC's solid-colour mode.
fn ktx2(colour: [u8; 4]) -> Vec<u8> {
    let words = |words: &[u32]| bytemuck::cast_slice::<_, u8>(words).to_vec();
    let header = words(&[0, 1, 4, 4, 0, 0, 1, 1, 0, 104, 44, 0, 0, 0, 0, 0, 0, 160, 0, 16, 0, 16, 0]);
    let description =
        words(&[44, 0, 2 | 40 << 16, 166 | 1 << 8 | 2 << 16, 0x0303, 16, 0, 127 << 16 | 3 << 24, 0, 0, !0, 0, 0, 0]);
    let block = 0x17 | u128::from(u32::from_le_bytes(colour)) << 5;
    [b"\xabKTX 20\xbb\r\n\x1a\n".to_vec(), header, description, block.to_le_bytes().to_vec()].concat()
}

#[test]
fn images_come_in_four_formats_by_any_kind_of_uri() {
    let colour = [200, 100, 50, 255];
    let data = format!(
        "data:image/png;base64,{}",
        base64::engine::general_purpose::STANDARD.encode(encode(&[colour], ImageFormat::Png))
    );
    for (uri, name, bytes) in [
        (data.as_str(), "unused", Vec::new()),
        ("a%20b.jpg", "a b.jpg", encode(&[colour], ImageFormat::Jpeg)),
        ("größe ❤.webp", "größe ❤.webp", encode(&[colour], ImageFormat::WebP)),
        ("Solid.KTX2", "solid.ktx2", ktx2(colour)),
    ] {
        let mut glb = square();
        glb.json["materials"][0]["emissiveTexture"] = add_texture(&mut glb, &[RED]);
        glb.json["materials"][0]["emissiveFactor"] = json!([1, 1, 1]);
        glb.json["images"][0] = json!({ "uri": uri });
        let scene = load_bytes(&glb.bytes().unwrap(), &[(name, &bytes)], &[]).unwrap();
        assert_eq!(scene.notes, [""; 0]);
        let texel = 255.0 * scene.materials[0].emission.colour.texture.as_ref().unwrap().image.texel(0);
        assert!(texel.abs_diff_eq(colour.map(f32::from).into(), 3.0), "{name}: {texel}");
    }
}

#[test]
fn extensions_map_onto_the_physical_parts() {
    let mut glb = square();
    let texture = add_texture(&mut glb, &[RED]);
    let material = with_extensions(
        &mut glb,
        json!({
            "KHR_materials_transmission": { "transmissionFactor": 0.9 },
            "KHR_materials_volume": { "thicknessFactor": 1, "attenuationDistance": 2, "attenuationColor": [0.5, 0.5, 0.5] },
            "KHR_materials_ior": { "ior": 1.7 },
            "KHR_materials_dispersion": { "dispersion": 0.5 },
            "KHR_materials_iridescence": { "iridescenceFactor": 0.8, "iridescenceThicknessMinimum": 50, "iridescenceThicknessTexture": texture },
            "KHR_materials_clearcoat": { "clearcoatFactor": 0.3, "clearcoatTexture": texture },
            "KHR_materials_sheen": { "sheenColorFactor": [0, 1, 0], "sheenRoughnessFactor": 0.4 },
            "KHR_materials_anisotropy": { "anisotropyStrength": 0.6, "anisotropyRotation": 1 },
            "KHR_materials_specular": { "specularFactor": 0.2 },
            "KHR_materials_diffuse_transmission": { "diffuseTransmissionFactor": 0.1 },
        }),
    );
    let numbers = [
        &material.transmission,
        &material.coating.share,
        &material.clearcoat.weight,
        &material.sheen.roughness,
        &material.roughness.anisotropy().unwrap().strength,
        &material.specular.weight,
        &material.translucency.weight,
    ];
    assert_eq!(numbers.map(|number| number.value), [0.9, 0.8, 0.3, 0.4, 0.6, 0.2, 0.1]);
    assert!(
        material.is_solid()
            && (material.index.n.value, material.index.abbe.value, material.sheen.colour.rgb) == (1.7, 40.0, Vec3::Y)
    );
    let Interior::Solid { absorption } = &material.interior else { panic!("it has a volume") };
    assert_near(absorption.spectrum.as_ref().unwrap().at(500.0), 2f64.ln() / 2.0, 1e-6);
    let film = &material.coating.layers[0].thickness_nm;
    assert_eq!(
        (film.least(), film.value, film.texture.as_ref().map(|texture| (texture.channel, texture.srgb))),
        (50.0, 400.0, Some((1, false)))
    );
    assert!(with_extensions(&mut glb, json!({ "KHR_materials_transmission": { "transmissionFactor": 1 } })).is_sheet());
}

#[test]
fn unlit_emissive_and_glossy_materials_read_back() {
    let seen = |material: serde_json::Value| {
        let mut glb = square();
        glb.json["materials"][0] = material;
        mean(&render(&load(&glb, &[HEAD_ON[0], "render={ size = [8, 8], spp = 256 }", "light.0.type=environment"])), 0)
    };
    let unlit = json!({ "pbrMetallicRoughness": { "baseColorFactor": [0.2, 0.4, 0.6, 1] }, "extensions": { "KHR_materials_unlit": {} } });
    let glossy = json!({ "diffuseFactor": [0, 0, 0, 1], "specularFactor": [0.2, 0.4, 0.6] });
    let strong = json!({ "KHR_materials_emissive_strength": { "emissiveStrength": 2 }, "KHR_materials_specular": { "specularFactor": 0 } });
    let black = json!({ "baseColorFactor": [0, 0, 0, 1], "metallicFactor": 0 });
    let emissive = json!({ "emissiveFactor": [0.1, 0.2, 0.3], "pbrMetallicRoughness": black, "extensions": strong });
    for material in [unlit, json!({ "extensions": { "KHR_materials_pbrSpecularGlossiness": glossy } }), emissive] {
        assert!(seen(material.clone()).abs_diff_eq(Vec3::new(0.2, 0.4, 0.6), 0.004), "{material}");
    }
}

#[test]
fn variants_extras_and_scene_tables_choose_the_material() {
    let mut glb = square();
    glb.json["extensions"] = json!({ "KHR_materials_variants": { "variants": [{ "name": "Grated" }] } });
    primitive(&mut glb)["extensions"] =
        json!({ "KHR_materials_variants": { "mappings": [{ "material": 1, "variants": [0] }] } });
    let table = json!({ "grating": { "pitch_nm": 700, "depth_nm": 90 } });
    for extras in [
        table.clone(),
        json!(table.to_string()),
        json!("grating = { pitch_nm = 700, depth_nm = 90 }, manifold = false"),
    ] {
        glb.json["materials"] = json!([{}, { "name": "foil", "extras": { "husimi": extras } }]);
        let worn = |changes: &[&str]| {
            let scene = load(&glb, changes);
            let material = &scene.materials[scene.objects[0].material];
            (
                material.grating().map_or(0.0, |grating| grating.pitch_nm.value),
                material.metallic.value,
                material.coating.layers.len(),
            )
        };
        assert_eq!(worn(&[]), (0.0, 1.0, 0));
        assert_eq!(
            worn(&["render.variant=grated", "material.foil.coating=[{ ior = 2, thickness_nm = 9 }]"]),
            (700.0, 1.0, 1)
        );
        assert_eq!(worn(&["render.variant=grated", "material.foil.type=plastic"]), (0.0, 0.0, 0));
    }
}

#[test]
fn volume_scatter_makes_a_translucent_mesh_a_solid_that_scatters() {
    let mut glb = square();
    glb.json["materials"][0]["extensions"] = json!({
        "KHR_materials_diffuse_transmission": { "diffuseTransmissionFactor": 1 },
        "KHR_materials_volume": { "thicknessFactor": 1, "attenuationDistance": 0.01, "attenuationColor": [0.5, 0.5, 0.5] },
        "KHR_materials_volume_scatter": { "multiscatterColor": [0.5, 0.5, 0.5], "scatterAnisotropy": 0.3 },
    });
    let scene = load(&glb, &[]);
    let Material { interior: Interior::Solid { absorption }, medium: Some(medium), .. } = &scene.materials[0] else {
        panic!("it is no solid")
    };
    let Scatter::Given { per_metre, phase: Phase::HenyeyGreenstein(0.3) } = &medium.scatter else {
        panic!("it has another phase")
    };
    let [scattering, absorption] = [per_metre, absorption].map(|own| own.over(scene.band()).at(550.0));
    assert!((scattering + absorption - 100.0 * 2f64.ln()).abs() < 0.1);
    // By Chandrasekhar's H function, a deep medium of this albedo returns half of even light.
    assert!((scattering / (scattering + absorption) - 0.912).abs() < 0.002);
}

#[test]
fn another_type_keeps_the_maps_if_asked() {
    let mut glb = square();
    glb.json["materials"][0]["normalTexture"] = add_texture(&mut glb, &[[128, 128, 255, 255]]);
    glb.json["materials"][0]["pbrMetallicRoughness"]["roughnessFactor"] = json!(0.25);
    for (keeps, roughness) in [(true, 0.25), (false, 0.0)] {
        let scene = load(&glb, &["material.square.preset=cd", &format!("material.square.keep_maps={keeps}")]);
        let material = &scene.materials[0];
        assert!(material.grating().is_some() && material.normal_map.is_some() == keeps);
        assert_eq!(material.roughness.amount().middle(), roughness);
    }
}

#[test]
fn a_table_changes_the_colour_and_the_shares() {
    let changes = "material.square={ reflectance = [1, 0, 0], metallic = 0.25, transmission = 0.5 }";
    let material = &load(&square(), &[changes]).materials[0];
    assert_eq!((material.base.rgb, material.metallic.value, material.transmission.value), (Vec3::X, 0.25, 0.5));
    assert!(material.is_sheet());
}
