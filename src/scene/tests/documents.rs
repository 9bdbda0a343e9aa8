use super::*;
use crate::builtin;
use crate::scene::Source;
use crate::scene::input::Document;
use crate::scene::material::Material;
use proptest::sample::{Index, select};
use std::path::Path;

const SCENE: &str = r#"format = 1
[render]
size = [8, 8]
[camera]
position = [0, 0, 2]
[[shape]]
type = "disc"
material = "Größe"
rotate = [90, 90, 0]
[[light]]
type = "spot"
position = [0, 1, 0]
look_at = [0, 0, 0]
spectrum = { nm = [400, 700], value = [1, 2] }
[material."Größe"]
type = "conductor"
ior = "Al"
coating = [{ ior = { nd = 1.5, abbe = 40 }, thickness_nm = 100 }]
roughness = { rms_nm = 4, correlation_nm = 900 }
grating = { pitch_nm = 1600, depth_nm = 110 }
"#;

fn complaint(from: &str, to: &str) -> String {
    assert!(SCENE.contains(from));
    Source::from_text(&SCENE.replace(from, to)).and_then(|mut source| source.scene(None)).unwrap_err().to_string()
}

#[test]
fn a_mistake_names_its_line_its_key_and_its_cause() {
    for (from, to, expected) in [
        (
            "pitch_nm",
            "pich_nm",
            "test.toml:20: material.Größe.grating.pich_nm: unknown key `pich_nm`; did you mean `pitch_nm`?",
        ),
        ("1600", "0", "test.toml:20: material.Größe.grating.pitch_nm: must be from 10 to 1000000, not 0"),
        (
            "thickness_nm = 100",
            "thickness_nm = -5",
            "test.toml:18: material.Größe.coating[0].thickness_nm: must be from 0",
        ),
        ("value = [1, 2]", "value = [0, 0]", "test.toml:14: light[0].spectrum: has no visible power"),
        ("[400, 700]", "[900, 1000]", "test.toml:14: light[0].spectrum.nm: has no visible part"),
        ("\"Al\"", "\"N-BK8\"", "test.toml:17: material.Größe.ior: unknown material `N-BK8`; did you mean `N-BK7`?"),
        ("[0, 0, 2]", "[0, nan, 2]", "test.toml:5: camera.position[1]: expected a number"),
        ("look_at = [0, 0, 0]", "look_at = [0, 1, 0]", "test.toml:13: light[0].look_at: gives no direction"),
        ("format = 1", "format = 2", "test.toml:1: format: this Husimi reads format 1, not 2"),
        ("size = [8, 8]", "size = [8, 8]\nSIZE = [9, 9]", "test.toml:4: render.SIZE: the key is given twice"),
        ("type = \"disc\"", "type = disc", "test.toml:7:8: "),
    ] {
        assert!(complaint(from, to).starts_with(expected), "{}", complaint(from, to));
    }
}

#[test]
fn shapes_scale_then_turn_about_x_y_and_z() {
    let scene = Source::from_text(SCENE).unwrap().scene(None).unwrap();
    assert_eq!(scene.objects[0].transform.transform_vector3(glam::Vec3::Y), glam::Vec3::X);
}

#[test]
fn encodings_line_ends_and_letter_case_change_nothing() {
    let read = |bytes: &[u8]| {
        let mut source = Source::from_text("").unwrap();
        source.document = Document::parse(Path::new("test.toml"), bytes).unwrap();
        let scene = source.scene(None).unwrap();
        format!(
            "{:?}",
            (
                scene.settings,
                scene.camera,
                scene.lights,
                Material { name: String::new(), ..scene.materials[0].clone() }
            )
        )
    };
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let windows = format!("\u{feff}{}", SCENE.replace('\n', "\r\n"));
    for bytes in [
        windows.clone().into_bytes(),
        utf16(&windows, u16::to_le_bytes),
        utf16(SCENE, u16::to_be_bytes),
        SCENE.to_uppercase().into_bytes(),
    ] {
        assert_eq!(read(&bytes), read(SCENE.as_bytes()));
    }
}

#[test]
fn set_reaches_any_key_and_a_saved_document_reads_back() {
    for_all(10.0..1e6f32, |pitch| {
        let mut source = Source::from_text(SCENE).unwrap();
        source.document.assign(&format!("material.Größe.GRATING.pitch_nm={pitch}")).unwrap();
        source.document.assign("light[0].spectrum=F2").unwrap();
        let mut again = Source::from_text(&source.document.to_toml().unwrap()).unwrap();
        assert_eq!(again.document.tree, source.document.tree);
        assert_eq!(again.scene(None).unwrap().materials[0].grating().unwrap().pitch_nm.value, pitch);
    });
}

#[test]
fn any_value_anywhere_gives_a_finite_scene_or_names_the_file() {
    let source = Source::from_text(SCENE).unwrap();
    for pointer in pointers(&source.document.tree, "") {
        for value in strange_values() {
            let mut source = source.clone();
            *source.document.tree.pointer_mut(&pointer).unwrap() = value;
            match source.scene(None) {
                Ok(scene) => assert!(
                    scene.camera.right().is_normalized()
                        && scene.objects.iter().all(|object| object.transform.is_finite()),
                    "{pointer}"
                ),
                Err(error) => assert!(error.to_string().starts_with("test.toml"), "{pointer}: {error}"),
            }
        }
    }
}

#[test]
fn damaged_text_is_read_or_refused_by_name() {
    for_all(
        (proptest::arbitrary::any::<Index>(), select(b"\0\n\"[]{}=,.-9e\xff ".to_vec()), "[a-z0-9.\\[\\]=\"{} ]{0,24}"),
        |(place, byte, assignment)| {
            let mut bytes = SCENE.as_bytes().to_vec();
            *place.get_mut(&mut bytes) = byte;
            match Document::parse(Path::new("test.toml"), &bytes) {
                Ok(mut document) => assert!(
                    document.assign(&assignment).err().is_none_or(|error| error.to_string().starts_with("--set"))
                ),
                Err(error) => assert!(error.to_string().starts_with("test.toml")),
            }
        },
    );
}

#[test]
fn the_built_in_scenes_load_without_a_note_and_three_are_large() {
    for name in builtin::names() {
        let scene = crate::builtin::open(Path::new(name)).unwrap().scene(None).unwrap();
        assert_eq!(scene.notes, [""; 0], "{name}");
        assert!(
            scene.triangles() >= 200_000 || !["snake", "playground", "bike"].contains(&name),
            "{name} has {}",
            scene.triangles()
        );
    }
}
