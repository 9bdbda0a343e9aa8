//! The mesh formats, well formed and not.

use crate::Result;
use crate::scene::Scene;
use crate::scene::tests::for_all;
use glam::{Vec2, Vec3};
use proptest::prelude::*;

const OBJ: &str = "# An L, from a corner that does not see all of it
mtllib my paints.mtl
o ell
v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0
vt 0.25 0.25\nvn 0 0 2
usemtl red
f 1/1/1 2/1/1 3/1/1 \\\n 4/1/1 -2/1/1 -1/1/1
l 1 2
";
const MTL: &str =
    "newmtl red\nKa 1 1 1\nKd 0.6 0.1 0.1\nNs 250\nmap_Kd -s 2 3 1 -clamp on C:\\maps\\a b.png\nsharpness 3\n";
const STL: &str = "solid part one\n facet normal 0 0 0\n  outer loop\n   vertex 0 0 0\n   vertex 2E0 0 0\n   vertex 0 3 0\n  endloop\n endfacet\nendsolid\n";
const PLY_HEADER: &str =
    "element vertex 4\nproperty double x\nproperty float y\nproperty short z\nproperty uchar red\nproperty uchar green
property uchar blue\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n";
const SQUARE: [[i16; 3]; 4] = [[0, 0, -2], [3, 0, -2], [3, 1, -2], [0, 1, -2]];

fn load(name: &str, bytes: &[u8], beside: &[(&str, &[u8])]) -> Result<Scene> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in [(name, bytes)].iter().chain(beside) {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mut source = crate::builtin::open(&folder.path().join(name))?;
    source.set_environment("none")?;
    source.scene(None)
}

/// The sum of the triangles' areas along their normals, and that of the areas themselves.
fn areas(scene: &Scene) -> (Vec3, f32) {
    let mesh = &scene.objects[0].mesh;
    let all =
        (0..mesh.triangles.len()).map(|triangle| mesh.corners(triangle)).map(|[a, b, c]| 0.5 * (b - a).cross(c - a));
    (all.clone().sum(), all.map(Vec3::length).sum())
}

fn text_ply() -> Vec<u8> {
    let vertices = SQUARE.map(|[x, y, z]| format!("{x} {y} {z} 255 188 0\n")).concat();
    format!("ply\nformat ascii 1.0\n{PLY_HEADER}{vertices}4 0 1 2 3\n").into()
}

fn binary_ply(is_big_endian: bool) -> Vec<u8> {
    let order = if is_big_endian { "big" } else { "little" };
    let mut bytes = format!("ply\r\nformat binary_{order}_endian 1.0\r\n{PLY_HEADER}").into_bytes();
    let mut put = |little: &[u8]| if is_big_endian { bytes.extend(little.iter().rev()) } else { bytes.extend(little) };
    for [x, y, z] in SQUARE {
        put(&f64::from(x).to_le_bytes());
        put(&f32::from(y).to_le_bytes());
        put(&z.to_le_bytes());
        [255, 188, 0].iter().for_each(|channel| put(&[*channel]));
    }
    put(&[4]);
    (0..4i32).for_each(|index| put(&index.to_le_bytes()));
    bytes
}

fn binary_stl() -> Vec<u8> {
    let facet: [f32; 12] = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 3.0, 0.0];
    [format!("{:80}", "solid, though binary").as_bytes(), &1u32.to_le_bytes(), bytemuck::cast_slice(&facet), &[0, 0]]
        .concat()
}

#[test]
fn an_obj_has_its_concave_faces_and_its_materials() {
    let mut png = std::io::Cursor::new(Vec::new());
    image::RgbImage::new(2, 2).write_to(&mut png, image::ImageFormat::Png).unwrap();
    let scene =
        load("it.obj", OBJ.as_bytes(), &[("my paints.mtl", MTL.as_bytes()), ("a b.png", png.get_ref())]).unwrap();
    assert_eq!(areas(&scene), (3.0 * Vec3::Z, 3.0));
    let object = &scene.objects[0];
    assert_eq!((object.mesh.normals[0], object.mesh.uv_sets[0][0]), (Vec3::Z, Vec2::new(0.25, 0.75)));
    let material = &scene.materials[object.material];
    assert!(material.name == "red" && material.base.texture.is_some() && material.roughness.amount().middle() == 0.5);
    let notes = scene.notes.join("\n");
    assert!(
        ["`l` is ignored", "`sharpness` is ignored", "-clamp is ignored"].iter().all(|note| notes.contains(note)),
        "{notes}"
    );

    let without_texture = load("it.obj", OBJ.as_bytes(), &[("my paints.mtl", MTL.as_bytes())]).unwrap();
    assert_eq!(without_texture.materials[0].base.rgb, Vec3::new(0.6, 0.1, 0.1));
    assert!(without_texture.notes.join("").contains("line 5: a texture is left out"));
    assert!(load("it.obj", OBJ.as_bytes(), &[]).unwrap().notes.join("").contains("its materials are plain"));
}

#[test]
fn a_scan_in_map_coordinates_keeps_its_shape_and_its_place() {
    let text = "v 500000.01 5000000.01 0\nv 500000.03 5000000.01 0\nv 500000.01 5000000.04 0\nf 1 2 3";
    let scene = load("it.obj", text.as_bytes(), &[]).unwrap();
    assert!((areas(&scene).1 - 3e-4).abs() < 1e-9);
    assert!(scene.in_world(scene.bounds.min).abs_diff_eq(glam::dvec3(500000.01, 5000000.01, 0.0), 1e-6));
}

#[test]
fn blenders_glass_lets_light_in_and_its_defaults_get_no_note() {
    let library = b"newmtl red\nPr 0\nPs 0\nPc 0\nPcr 0.03\naniso 0\nTf 1 1 1\nillum 2";
    let scene = load("it.obj", OBJ.as_bytes(), &[("my paints.mtl", library)]).unwrap();
    assert!(scene.materials[0].is_solid() && !scene.notes.join("").contains("paints.mtl"));
}

#[test]
fn a_smoothing_group_shares_its_normals() {
    let roof = |smoothing: &str| {
        let text = format!("v 0 0 0\nv 0 0 1\nv 1 -1 0\nv -1 -1 0\n{smoothing}\nf 1 2 3\nf 2 1 4\n");
        let mesh = load("it.obj", text.as_bytes(), &[]).unwrap().objects[0].mesh.clone();
        mesh.normals.iter().filter(|normal| normal.abs_diff_eq(Vec3::Y, 1e-6)).count()
    };
    assert_eq!([roof("s 1"), roof("s off")], [2, 0]);
}

#[test]
fn a_ply_is_the_same_in_each_encoding() {
    for bytes in [text_ply(), binary_ply(false), binary_ply(true)] {
        let scene = load("it.PLY", &bytes, &[]).unwrap();
        assert_eq!((areas(&scene), scene.bounds.min.z), ((3.0 * Vec3::Z, 3.0), -2.0));
        assert!(Vec3::from_slice(&scene.objects[0].mesh.colours[0]).abs_diff_eq(Vec3::new(1.0, 0.503, 0.0), 1e-3));
    }
    let strip =
        String::from_utf8(text_ply()).unwrap().replace("face", "tristrips").replace("4 0 1 2 3", "5 0 1 3 2 -1");
    assert_eq!(areas(&load("it.ply", strip.as_bytes(), &[]).unwrap()), (3.0 * Vec3::Z, 3.0));
}

#[test]
fn an_stl_is_the_same_as_text_and_binary() {
    for (bytes, name) in [(STL.into(), "part one"), (binary_stl(), "it")] {
        let scene = load("it.stl", &bytes, &[]).unwrap();
        assert_eq!((areas(&scene), scene.materials[0].name.as_str()), ((3.0 * Vec3::Z, 3.0), name));
    }
}

#[test]
fn a_broken_file_is_refused_with_the_place_and_the_cause() {
    let ply = String::from_utf8(text_ply()).unwrap();
    let cases: [(&str, Vec<u8>, &str); 12] = [
        ("it.obj", "v 0 0 0 1.02 1 1".into(), "line 1: this file's colours run from 0 to 1"),
        ("it.obj", "v 0 0 0\nv 1 0 0\nf 1 2 1".into(), "no faces with an area"),
        ("it.ply", ply.replace("188 0", "188 0 7").into(), "vertex 0 of 4: its line does not have as many numbers"),
        ("it.obj", OBJ.replace("-2/", "7/").into(), "it.obj: line 13: 7 is out of range: there are 6 vertices"),
        ("it.obj", OBJ.replace("v 0 2", "v 0,5 2").into(), "line 7: expected a finite number, not `0,5`"),
        ("it.obj", "v 0 0 0".into(), "it has no faces"),
        ("it.ply", ply.replace("2 3\n", "2 4\n").into(), "face 0 of 1: 4 is out of range"),
        ("it.ply", ply.replace("3 0 -2", "nan 0 -2").into(), "vertex 1 of 4: its position is not finite"),
        (
            "it.ply",
            ply.replace("vertex 4", "vertex 4000000000000").into(),
            "vertex 4 of 4000000000000: the file is truncated",
        ),
        ("it.stl", binary_stl()[..100].into(), "truncated: it has 0 of 1 facets"),
        ("it.stl", STL.replace("endsolid", "").into(), "without `endsolid`"),
        ("it.stl", STL.replace("vertex 0 3 0", "").into(), "line 7: a facet has 2 of 3 corners"),
    ];
    for (name, bytes, cause) in cases {
        let error = load(name, &bytes, &[]).expect_err(cause).to_string();
        assert!(error.contains(cause), "{error}");
    }
    let error = load("it.obj", OBJ.as_bytes(), &[("my paints.mtl", b"newmtl red\nKd -1 0 0")]).err().unwrap();
    assert!(error.to_string().contains("paints.mtl: line 2: `Kd` runs from 0 to 1"), "{error}");
}

#[test]
fn a_damaged_file_is_read_or_refused_by_name() {
    let files: [(&str, Vec<u8>); 6] = [
        ("it.obj", OBJ.into()),
        ("my paints.mtl", MTL.into()),
        ("it.ply", text_ply()),
        ("it.ply", binary_ply(false)),
        ("it.stl", STL.into()),
        ("it.stl", binary_stl()),
    ];
    let byte = || prop_oneof![any::<u8>(), prop::sample::select(b"0123456789 -/.e\n".to_vec())];
    for (name, whole) in files {
        let changes = prop::collection::vec((0..whole.len(), byte()), 1..4);
        for_all((changes, 0..4 * whole.len()), |(changes, kept)| {
            let mut bytes = whole.clone();
            changes.iter().for_each(|(place, byte)| bytes[*place] = *byte);
            bytes.truncate(kept);
            let is_library = name.ends_with("mtl");
            match if is_library { load("it.obj", OBJ.as_bytes(), &[(name, &bytes)]) } else { load(name, &bytes, &[]) } {
                Ok(scene) => assert!(scene.bounds.radius().is_finite()),
                Err(error) => assert!(error.to_string().contains(name), "{error}"),
            }
        });
    }
}
