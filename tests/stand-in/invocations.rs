//! `shuffled`: each invocation gets another's number. So neighbours work on distant entries, and fill queues in another
//! order.

use crate::editor::{Editor, Value};
use rspirv::dr::Operand;
use rspirv::spirv::{BuiltIn, Op, Word};
use std::collections::HashMap;

/// Primes, of which one at least does not divide a launch's side.
const STRIDES: [u32; 2] = [1021, 509];

fn launch_size(editor: &mut Editor, number: BuiltIn) -> [Value; 2] {
    if number == BuiltIn::LaunchIdKHR {
        let size = editor.load_built_in(BuiltIn::LaunchSizeKHR, 3);
        return [0, 1].map(|axis| editor.component(size, axis));
    }
    let groups = editor.load_built_in(BuiltIn::NumWorkgroups, 3);
    [0, 1].map(|axis| {
        let group_side = editor.module.execution_modes[0].operands[2 + axis as usize].unwrap_literal_bit32();
        let count = editor.component(groups, axis);
        let side = editor.uint(group_side, count);
        editor.op(Op::IMul, &[count, side])
    })
}

/// (stride × place + shift) mod side.
fn permute(editor: &mut Editor, place: Value, shift: Value, side: Value) -> Value {
    let [first, second, zero] = [STRIDES[0], STRIDES[1], 0].map(|number| editor.uint(number, side));
    let remainder = editor.op(Op::UMod, &[side, first]);
    let divides = editor.test(Op::IEqual, &[remainder, zero]);
    let stride = editor.op(Op::Select, &[divides, second, first]);
    let stretched = editor.op(Op::IMul, &[place, stride]);
    let shifted = editor.op(Op::IAdd, &[stretched, shift]);
    editor.op(Op::UMod, &[shifted, side])
}

fn shuffled_number(editor: &mut Editor, number: BuiltIn) -> Value {
    let own = editor.load_built_in(number, 3);
    let [x, y, z] = [0, 1, 2].map(|axis| editor.component(own, axis));
    let [width, height] = launch_size(editor, number);
    let shuffled = [permute(editor, x, z, width), permute(editor, y, x, height), z];
    editor.cast(Op::CompositeConstruct, own.kind, &shuffled)
}

pub fn shuffle(editor: &mut Editor) {
    for number in [BuiltIn::GlobalInvocationId, BuiltIn::LaunchIdKHR] {
        let Some(variable) = editor.built_in_variable(number) else { continue };
        let whole = Operand::IdRef(variable);
        // Pointers to one component, each with its index.
        let mut parts: HashMap<Word, Operand> = HashMap::new();
        editor.rewrite(|editor, instruction| match instruction.class.opcode {
            Op::AccessChain if instruction.operands[0] == whole => {
                parts.insert(instruction.result_id?, instruction.operands[1].clone());
                None
            }
            Op::Load if instruction.operands[0] == whole => Some(shuffled_number(editor, number)),
            Op::Load => {
                let index = parts.get(&instruction.operands[0].unwrap_id_ref())?.clone();
                let vector = Operand::IdRef(shuffled_number(editor, number).id);
                Some(editor.emit(Op::VectorExtractDynamic, instruction.result_type?, vec![vector, index]))
            }
            _ => None,
        });
    }
}
