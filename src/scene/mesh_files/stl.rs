//! STL, as text or binary. The order of a facet's corners tells its outside, and its stored normal is not read.

use super::polygons::{Corner, Polygons};
use super::words::statements;
use super::{Conversion, Part};
use crate::error::{Result, bail, ensure};
use crate::scene::input::decode_text;
use glam::Vec3;

/// A title, and the number of facets.
const HEADER_BYTES: usize = 84;
/// A normal, three corners and two spare bytes.
const FACET_BYTES: usize = 50;

pub fn read(bytes: &[u8], conversion: &mut Conversion) -> Result<()> {
    // A binary file's title may start with "solid" too, but its number of facets nearly always has a zero byte.
    let start = &bytes[..bytes.len().min(HEADER_BYTES)];
    let says_solid =
        String::from_utf8_lossy(start).trim_start_matches('\u{feff}').trim_start().to_lowercase().starts_with("solid");
    let fits_binary = stated_facets(bytes).is_some_and(|facets| bytes.len() - HEADER_BYTES == facets * FACET_BYTES);
    if says_solid && !start.contains(&0) && !fits_binary {
        read_text(&decode_text(bytes, true)?, conversion)
    } else {
        read_binary(bytes, conversion)
    }
}

fn stated_facets(bytes: &[u8]) -> Option<usize> {
    Some(bytemuck::pod_read_unaligned::<u32>(bytes.get(HEADER_BYTES - 4..HEADER_BYTES)?) as usize)
}

fn add_solid(conversion: &mut Conversion, name: &str, polygons: Polygons) {
    let material = conversion.add_plain_material(name, false);
    conversion.add_object(name, [Part { polygons, material }]);
}

fn read_binary(bytes: &[u8], conversion: &mut Conversion) -> Result<()> {
    let Some(stated) = stated_facets(bytes) else { bail!("not an STL file: it has only {} bytes", bytes.len()) };
    let facets = bytes[HEADER_BYTES..].as_chunks::<FACET_BYTES>().0;
    ensure!(facets.len() >= stated, "the file is truncated: it has {} of {stated} facets", facets.len());
    ensure!(stated > 0 || facets.is_empty(), "its header counts no facets, but it has room for {}", facets.len());
    if facets.len() > stated {
        conversion.note(&format!("its header counts {stated} of {} facets, and the rest is ignored", facets.len()));
    }
    let mut polygons = Polygons::default();
    for (number, facet) in facets[..stated].iter().enumerate() {
        let corners: [Vec3; 3] = bytemuck::pod_read_unaligned(&facet[12..48]);
        ensure!(corners.iter().all(|corner| corner.is_finite()), "facet {number}: a corner is not finite");
        polygons.add(&corners.map(Corner::at));
    }
    if facets[..stated].iter().any(|facet| facet[48..] != facets[0][48..]) {
        conversion.note("its facets' colours are ignored, since programs do not agree on them");
    }
    add_solid(conversion, &conversion.stem(), polygons);
    Ok(())
}

fn read_text(text: &str, conversion: &mut Conversion) -> Result<()> {
    let mut solid: Option<(String, Polygons)> = None;
    let mut corners = Vec::new();
    for statement in statements(text) {
        match (statement.keyword.to_lowercase().as_str(), &mut solid) {
            ("solid", None) => {
                let name = if statement.rest.is_empty() { conversion.stem() } else { statement.rest.to_owned() };
                solid = Some((name, Polygons::default()));
            }
            ("facet" | "outer" | "endfacet", Some(_)) if corners.is_empty() => {}
            ("vertex", Some(_)) => corners.push(conversion.anchor.corner_at(statement.vector()?)),
            ("endloop", Some((_, polygons))) if corners.len() >= 3 => polygons.add(&std::mem::take(&mut corners)),
            ("endloop", Some(_)) => return Err(statement.error(format!("a facet has {} of 3 corners", corners.len()))),
            ("endsolid", Some((name, polygons))) if corners.is_empty() => {
                add_solid(conversion, name, std::mem::take(polygons));
                solid = None;
            }
            (other, _) => return Err(statement.error(format!("`{other:.40}` does not belong here"))),
        }
    }
    ensure!(solid.is_none(), "the file is truncated: it ends without `endsolid`");
    Ok(())
}
