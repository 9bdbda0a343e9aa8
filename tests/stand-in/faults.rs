//! Faults that are put into the shaders on purpose. The software driver forgives each, and one stand-in must not.

use crate::editor::{Editor, Value, glsl_call};
use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{BuiltIn, Capability, ExecutionModel, GlslStd450Op as Glsl, Op};

/// Whole turns are no longer taken out of an angle.
pub fn leave_angles_unreduced(editor: &mut Editor) {
    editor.rewrite(|editor, instruction| {
        let (_, arguments) = glsl_call(instruction).filter(|(function, _)| *function == Glsl::Round)?;
        Some(editor.float(0.0, arguments[0]))
    });
}

/// Of the scalar square roots in one kind of shader.
fn replace_roots(editor: &mut Editor, kind: ExecutionModel, replacement: fn(&mut Editor, Value) -> Value) {
    if editor.module.entry_points[0].operands[0] != Operand::ExecutionModel(kind) {
        return;
    }
    editor.rewrite(|editor, instruction| {
        let (_, arguments) = glsl_call(instruction).filter(|(function, _)| *function == Glsl::Sqrt)?;
        (arguments[0].kind == editor.float_type()).then(|| replacement(editor, arguments[0]))
    });
}

pub fn take_roots_through_denormals(editor: &mut Editor) {
    replace_roots(editor, ExecutionModel::GLCompute, |editor, x| {
        let [down, up] = [f32::MIN_POSITIVE, f32::MIN_POSITIVE.sqrt().recip()].map(|factor| editor.float(factor, x));
        let tiny = editor.op(Op::FMul, &[x, down]);
        let root = editor.call(Glsl::Sqrt, &[tiny]);
        editor.op(Op::FMul, &[root, up])
    });
}

/// The root of `x` times `count` over `usual`.
fn scaled_root(editor: &mut Editor, x: Value, count: Value, usual: f32) -> Value {
    let count = editor.cast(Op::ConvertUToF, x.kind, &[count]);
    let usual = editor.float(usual, x);
    let factor = editor.op(Op::FDiv, &[count, usual]);
    let scaled = editor.op(Op::FMul, &[x, factor]);
    editor.call(Glsl::Sqrt, &[scaled])
}

/// A result depends on its entry's place in a queue.
pub fn leak_places(editor: &mut Editor) {
    replace_roots(editor, ExecutionModel::CallableKHR, |editor, x| {
        let number = editor.load_built_in(BuiltIn::LaunchIdKHR, 3);
        let place = editor.component(number, 0);
        let [period, offset] = [7, 4].map(|number| editor.uint(number, place));
        let remainder = editor.op(Op::UMod, &[place, period]);
        let count = editor.op(Op::IAdd, &[remainder, offset]);
        scaled_root(editor, x, count, 10.0)
    });
}

/// A result is right only in a subgroup of eight.
pub fn assume_eight_lanes(editor: &mut Editor) {
    let capability = Operand::Capability(Capability::GroupNonUniform);
    editor.module.capabilities.push(Instruction::new(Op::Capability, None, None, vec![capability]));
    replace_roots(editor, ExecutionModel::GLCompute, |editor, x| {
        let lanes = editor.load_built_in(BuiltIn::SubgroupSize, 1);
        scaled_root(editor, x, lanes, 8.0)
    });
}
