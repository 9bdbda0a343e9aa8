//! Zemax files.

use super::for_all;
use crate::Result;
use crate::scene::Scene;
use crate::scene::prescription::Prescription;
use proptest::prelude::*;

const ACHROMAT: &str = include_str!("../../../tests/lenses/achromat.zmx");

fn with_lens(bytes: &[u8], more: &str) -> Result<Scene> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("lens.ZMX"), bytes).unwrap();
    let path = folder.path().join("scene.toml");
    std::fs::write(&path, format!("format = 1\nmodel = [{{ file = 'lens.ZMX' }}]\n{more}")).unwrap();
    crate::builtin::open(&path)?.scene(None)
}

#[test]
fn a_file_is_read_in_either_encoding_and_its_glasses_can_be_coated() {
    let wide: Vec<u8> =
        format!("\u{feff}{ACHROMAT}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [ACHROMAT.as_bytes(), &wide] {
        let scene = with_lens(bytes, "material.SF5.coating = [{ ior = 'MgF2', thickness_nm = 100 }]").unwrap();
        assert!(scene.objects.len() == 2 && scene.notes.is_empty());
        assert!(scene.bounds.max.z == 0.0 && (scene.bounds.min.z + 0.0065).abs() < 1e-8);
        let flint = &scene.materials[scene.find_material("SF5").unwrap()];
        assert!(flint.coating.layers.len() == 1 && (flint.index.at(587.56) - 1.6727).abs() < 1e-4);
    }
}

#[test]
fn what_is_not_read_is_refused_by_name() {
    let changes = [
        ("EVENASPH", "TOROIDAL", "line 30: a surface of type TOROIDAL is not read"),
        ("MODE SEQ", "MODE NSC", "line 2: MODE NSC is not read"),
        ("GLAS SF5", "GLAS MIRROR", "a MIRROR is not read"),
        ("GLAS SF5", "GLAS XY-99", "line 27: the glass XY-99 is not known"),
        ("CONI -2", "SCBD 1 0 0 1 0 0 0 0", "SCBD, a tilt or a decentre, is not read"),
        ("CONI -2", "CONI two", "`two` is not a number"),
        ("DISZ 4", "DISZ 1", "line 16: the lens's faces cross"),
        ("UNIT MM", "UNIT FT", "the unit FT is not known"),
    ];
    for (old, new, cause) in changes {
        let error = with_lens(ACHROMAT.replace(old, new).as_bytes(), "").map(drop).unwrap_err().to_string();
        assert!(error.contains("lens.ZMX") && error.contains(cause), "{error}");
    }
    let stopped = with_lens(ACHROMAT.replace("CONI -2", "CLAP 0 5 0").as_bytes(), "").unwrap();
    assert!(stopped.notes[0].contains("its CLAP is not built"));
    let own_glass = ACHROMAT.replace("GLAS SF5", "GLAS XY-99");
    let scene = with_lens(own_glass.as_bytes(), "material.XY-99.ior = 1.7").unwrap();
    assert_eq!(scene.materials[1].index.typical(), 1.7);
}

#[test]
fn a_damaged_file_gives_an_error_or_finite_lenses() {
    // Nearly flat faces have few triangles.
    let text = ACHROMAT.replace("E-00", "E-01");
    let words: Vec<&str> = text.split(' ').collect();
    let strange = prop::sample::select(&["", "0", "-1", "1e14", "1e-300", "nan", "INFINITY", "x", "\n", "SURF"][..]);
    for_all((0..words.len(), strange, 0..2 * text.len()), |(place, word, length)| {
        let mut changed = words.clone();
        changed[place] = word;
        let changed = changed.join(" ");
        let Ok(read) = Prescription::parse(&changed.as_bytes()[..length.min(changed.len())]) else { return };
        for element in read.elements {
            assert!(element.mesh.positions.iter().chain(&element.mesh.normals).all(|vector| vector.is_finite()));
        }
    });
}
