//! Crystals and their grids, well formed and not.

use super::for_all;
use crate::Result;
use crate::builtin::file;
use crate::scene::{Scene, Source};
use glam::{DVec3, Vec3};
use husimi_media::{Field, Given, Stress};
use proptest::prelude::*;

fn changed(assignments: &[&str]) -> Result<Scene> {
    let mut source = Source::from_text(
        "format = 1
        shape = [{ type = 'box', material = 'spar' }]
        material.spar = { type = 'dielectric', ior = 'calcite', axis = [1, 0, 1] }",
    )?;
    assignments.iter().try_for_each(|assignment| source.document.assign(&format!("material.spar.{assignment}")))?;
    source.scene(None)
}

#[test]
fn what_is_not_modelled_is_refused_or_noted() {
    let refusals: [(&[&str], &str); 11] = [
        (&["ior={ n = 1.5, k = 0.01 }", "birefringence=0.1"], "a crystal with a k"),
        (&["ior=[1.5, 1.6, 1.7]"], "biaxial"),
        (&["birefringence=[0.1, 0.2]"], "biaxial"),
        (&["axis=[[1, 0, 0], [0, 1, 0]]"], "biaxial"),
        (&["axis=[0, 0, 0]"], "cannot be zero"),
        (&["thin=true"], "needs a solid"),
        (&["ior=1", "birefringence=-1"], "n_e would be 0"),
        (&["birefringence={ texture = 'builtin:stress.png' }"], "cannot be a texture"),
        (&["axis={ file = 'builtin:disc-axes.npy' }"], "needs a `birefringence`"),
        (&["axis={ file = 'builtin:disc-axes.npy' }", "birefringence=0.1"], "0.01 at most"),
        (&["axis={ file = 'builtin:disc-birefringence.npy' }", "birefringence=0.001"], "(z, y, x, 3)"),
    ];
    for (assignments, cause) in refusals {
        let error = changed(assignments).err().unwrap().to_string();
        assert!(error.contains(cause) && error.contains("material.spar"), "{error}");
    }
    let notes = [
        ("absorption=1", "pleochroism"),
        ("ior=1.5", "without `birefringence`"),
        ("coating=[{ ior = 'quartz', thickness_nm = 90 }]", "only the ordinary index"),
    ];
    for (assignment, note) in notes {
        assert!(changed(&[assignment]).unwrap().notes.concat().contains(note), "{assignment}");
    }
}

#[test]
fn an_axis_turns_with_each_mesh_and_is_not_stretched() {
    let text = "format = 1
        shape = [
            { type = 'box', material = 'spar', scale = [9, 1, 1] },
            { type = 'box', material = 'spar', scale = [1, 1, 5], rotate = [0, 0, 90], translate = [20, 0, 0] },
            { type = 'box', material = 'spar', translate = [40, 0, 0] },
        ]
        material.spar = { type = 'dielectric', ior = 'calcite', axis = [1, 0, 1] }";
    let scene = Source::from_text(text).unwrap().scene(None).unwrap();
    for object in &scene.objects {
        let (_, axis) = scene.materials[object.material].crystal.as_ref().unwrap().even_at(550.0).unwrap();
        let level = if object.transform.translation.x == 20.0 { DVec3::Y } else { DVec3::X };
        assert!(axis.abs_diff_eq((level + DVec3::Z).normalize(), 1e-9), "{axis}");
    }
    assert_eq!(scene.materials.iter().filter(|material| material.crystal.is_some()).count(), 2);
}

#[test]
fn directions_are_read_alike_from_each_kind_of_file() {
    let npy = |order: &str, values: [f32; 6]| {
        let header = format!("{{'descr': '<f4', 'fortran_order': {order}, 'shape': (1, 1, 2, 3)}}");
        [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes(), bytemuck::cast_slice(&values)].concat()
    };
    let in_rows = [3.0f32, 4.0, 0.0, 0.0, 0.0, -1.0];
    let vol_header = [1u32, 2, 1, 1, 3, 0, 0, 0, 0, 0, 0];
    let vol = [b"VOL\x03", bytemuck::cast_slice(&vol_header), bytemuck::cast_slice(&in_rows)].concat();
    for bytes in [npy("False", in_rows), npy("True", [3.0, 0.0, 4.0, 0.0, 0.0, -1.0]), vol] {
        let stress = Stress::new(Given::Even(-1e-3), Given::Fields(&Field::decode(&bytes, None, 3).unwrap())).unwrap();
        let [first, second] = [0.5, 1.5].map(|x| -1e3 * stress.at(DVec3::new(x, 0.5, 0.5)));
        assert!(
            first.x_axis.abs_diff_eq(DVec3::new(0.36, 0.48, 0.0), 1e-3) && second.z_axis.abs_diff_eq(DVec3::Z, 1e-3)
        );
    }
}

#[test]
fn a_damaged_grid_of_birefringence_is_read_or_refused() {
    let whole = [file("disc-axes.npy").unwrap(), include_bytes!("../../../tests/grids/ramp.vol").to_vec()];
    for_all((0..2usize, 0..160usize, any::<u8>()), |(which, place, byte)| {
        let mut bytes = whole[which].clone();
        bytes[place] = byte;
        let Ok(fields) = Field::decode(&bytes, None, 3 - 2 * which) else { return };
        let stress = match which {
            0 => Stress::new(Given::Even(1e-3), Given::Fields(&fields)),
            _ => Stress::new(Given::Fields(&fields), Given::Even(Vec3::X)),
        };
        assert!(stress.iter().flat_map(|own| own.cells.as_flattened()).all(|entry| entry.to_f32().abs() <= 1.0));
    });
}
