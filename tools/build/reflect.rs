//! Reads from SPIR-V the sizes of structs that only the shaders define.

use crate::Result;
use std::collections::HashMap;
use std::path::Path;

const OP_NAME: u32 = 5;
const OP_TYPE_BOOL: u32 = 20;
const OP_TYPE_INT: u32 = 21;
const OP_TYPE_FLOAT: u32 = 22;
const OP_TYPE_VECTOR: u32 = 23;
const OP_TYPE_MATRIX: u32 = 24;
const OP_TYPE_STRUCT: u32 = 30;

pub fn write_sizes(module: &Path, out: &Path) -> Result<()> {
    let words: Vec<u32> = std::fs::read(module)?.as_chunks().0.iter().map(|bytes| u32::from_le_bytes(*bytes)).collect();
    let (mut names, mut sizes, mut rest) = (Vec::new(), HashMap::new(), &words[5..]);
    while let Some(head) = rest.first() {
        let (instruction, after) = rest.split_at((head >> 16) as usize);
        let size = match (head & 0xffff, &instruction[1..]) {
            (OP_NAME, [id, text @ ..]) => {
                names.push((
                    *id,
                    text.iter().flat_map(|word| word.to_le_bytes()).take_while(|byte| *byte != 0).collect::<Vec<_>>(),
                ));
                None
            }
            (OP_TYPE_BOOL, _) => Some(4),
            (OP_TYPE_INT | OP_TYPE_FLOAT, [_, bits, ..]) => Some(bits / 8),
            (OP_TYPE_VECTOR | OP_TYPE_MATRIX, [_, part, count]) => sizes.get(part).map(|size| size * count),
            (OP_TYPE_STRUCT, [_, members @ ..]) => members.iter().map(|member| sizes.get(member)).sum(),
            _ => None,
        };
        sizes.extend(size.map(|size| (instruction[1], size)));
        rest = after;
    }
    let size_of = |name: &str| {
        names
            .iter()
            .find(|(_, own)| own == name.as_bytes())
            .and_then(|(id, _)| sizes.get(id))
            .ok_or(format!("{name} has no size"))
    };
    let text = format!(
        "pub const PATH_NOTES_BYTES: u32 = {};\npub const PAYLOAD_BYTES: u32 = {};\n",
        size_of("Notes")?,
        size_of("Payload")?
    );
    Ok(std::fs::write(out, text)?)
}
