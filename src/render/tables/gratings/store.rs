//! Solved gratings in the user's cache: a header, and the three arrays.

use super::table::{Request, Table, TableError};
use crate::render::tables::store::{Store, name_for, take};
use bytemuck::cast_slice;

/// Of the solver and of the file. It is part of every name.
const FORMAT: u32 = 3;
const STORE: Store = Store("gratings");

pub fn name_of(request: &Request) -> String {
    name_for(&format!("{FORMAT} {:?} {:?}", request.band, request.lines))
}

fn encode(table: &Table) -> Vec<u8> {
    let lengths = [table.slices.len(), table.nodes.len(), table.entries.len()].map(|length| length as u32);
    let [fineness, mean, worst] = [table.fineness, table.error.mean, table.error.worst].map(f32::to_bits);
    let header = [table.line_slices, fineness, mean, worst, lengths[0], lengths[1], lengths[2]];
    let parts: [&[u8]; 4] =
        [cast_slice(&header), cast_slice(&table.slices), cast_slice(&table.nodes), cast_slice(&table.entries)];
    parts.concat()
}

fn decode(mut bytes: &[u8]) -> Option<Table> {
    let [line_slices, fineness, mean, worst, slices, nodes, entries] = take::<u32>(&mut bytes, 7)?.try_into().ok()?;
    Some(Table {
        line_slices,
        fineness: f32::from_bits(fineness),
        error: TableError { mean: f32::from_bits(mean), worst: f32::from_bits(worst) },
        slices: take(&mut bytes, slices as usize)?,
        nodes: take(&mut bytes, nodes as usize)?,
        entries: take(&mut bytes, entries as usize)?,
    })
}

pub fn load(name: &str) -> Option<Table> {
    decode(&STORE.load(name)?)
}

pub fn save(name: &str, table: &Table) -> Option<()> {
    STORE.save(name, &encode(table))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_reads_back() {
        let table = Table {
            fineness: 1.0,
            nodes: vec![Default::default(); 3],
            entries: vec![[half::f16::ONE; 8]],
            ..Table::default()
        };
        assert!(decode(&encode(&table)) == Some(table));
    }
}
