//! Removes from a module the code that its features switch off.
//!
//! A driver would find the same dead code, but only after it has read and cleaned up all of it. For the solve of a plain
//! material that is five sixths of its work. The modules are inlined already, so there is one function to look at.

use crate::error::{Error, Result};
use rspirv::binary::Assemble;
use rspirv::dr::{Block, Function, Instruction, Module, Operand};
use rspirv::spirv::{BuiltIn, Op, Word};
use std::collections::{HashMap, HashSet};

/// The values that are known, by their ids. A boolean is 0 or 1.
type Known = HashMap<Word, u32>;
/// From one block's label to another's.
type Edge = (Word, Word);

/// `features` is the value of the module's only specialization constant.
pub fn specialize(words: &[u32], features: u32) -> Result<Vec<u32>> {
    let mut module = rspirv::dr::load_words(words).map_err(Error::new)?;
    let mut known = constants(&module, features);
    let mut undefined = Undefined::new(&module);
    for function in &mut module.functions {
        let live = live_edges(function, &mut known);
        remove_dead_code(function, &live, &mut undefined);
    }
    undefined.declare_in(&mut module);
    let defined: HashSet<Word> = module.all_inst_iter().filter_map(|instruction| instruction.result_id).collect();
    module.annotations.retain(|decoration| defined.contains(&id_at(decoration, 0)));
    // It is deprecated, and the execution mode says the same.
    module.annotations.retain(|decoration| !decoration.operands.contains(&Operand::BuiltIn(BuiltIn::WorkgroupSize)));
    module.debug_names.clear();
    Ok(module.assemble())
}

fn id_at(instruction: &Instruction, place: usize) -> Word {
    instruction.operands[place].unwrap_id_ref()
}

fn label_of(block: &Block) -> Word {
    block.label_id().expect("a parsed block has a label")
}

/// As far as conditions on features need it.
fn evaluate(operation: Op, operands: &[Operand], known: &Known) -> Option<u32> {
    let value = |place: usize| known.get(&operands.get(place)?.id_ref_any()?).copied();
    match operation {
        Op::LogicalAnd if value(0) == Some(0) || value(1) == Some(0) => Some(0),
        Op::LogicalOr if value(0) == Some(1) || value(1) == Some(1) => Some(1),
        Op::LogicalAnd | Op::BitwiseAnd => Some(value(0)? & value(1)?),
        Op::LogicalOr | Op::BitwiseOr => Some(value(0)? | value(1)?),
        Op::LogicalNot => Some(1 - value(0)?),
        Op::IEqual => Some((value(0)? == value(1)?).into()),
        Op::INotEqual => Some((value(0)? != value(1)?).into()),
        Op::Select => value(if value(0)? == 1 { 1 } else { 2 }),
        _ => None,
    }
}

fn constants(module: &Module, features: u32) -> Known {
    let mut known = Known::new();
    for instruction in &module.types_global_values {
        let value = match (instruction.class.opcode, instruction.operands.as_slice()) {
            (Op::ConstantFalse, _) => Some(0),
            (Op::ConstantTrue, _) => Some(1),
            (Op::Constant, [Operand::LiteralBit32(bits)]) => Some(*bits),
            (Op::SpecConstant, _) => Some(features),
            (Op::SpecConstantOp, [Operand::LiteralSpecConstantOpInteger(operation), operands @ ..]) => {
                evaluate(*operation, operands, &known)
            }
            _ => None,
        };
        known.extend(instruction.result_id.zip(value));
    }
    known
}

fn terminator(block: &Block) -> &Instruction {
    block.instructions.last().expect("a parsed block has a terminator")
}

/// The places of the labels among a terminator's operands.
fn target_places(terminator: &Instruction) -> Vec<usize> {
    match terminator.class.opcode {
        Op::Branch => vec![0],
        Op::BranchConditional => vec![1, 2],
        Op::Switch => (1..terminator.operands.len()).step_by(2).collect(),
        _ => Vec::new(),
    }
}

fn targets(block: &Block) -> Vec<Word> {
    target_places(terminator(block)).into_iter().map(|place| id_at(terminator(block), place)).collect()
}

fn taken_targets(block: &Block, known: &Known) -> Vec<Word> {
    let branch = terminator(block);
    match (branch.class.opcode == Op::BranchConditional).then(|| known.get(&id_at(branch, 0))).flatten() {
        Some(condition) => vec![id_at(branch, if *condition == 1 { 1 } else { 2 })],
        None => targets(block),
    }
}

fn reachable_edges(function: &Function, known: &Known) -> HashSet<Edge> {
    let blocks: HashMap<Word, &Block> = function.blocks.iter().map(|block| (label_of(block), block)).collect();
    let mut edges = HashSet::new();
    let mut pending = vec![label_of(&function.blocks[0])];
    let mut seen: HashSet<Word> = pending.iter().copied().collect();
    while let Some(label) = pending.pop() {
        for target in taken_targets(blocks[&label], known) {
            edges.insert((label, target));
            if seen.insert(target) {
                pending.push(target);
            }
        }
    }
    edges
}

/// The value that a phi has along all of its live edges, if there is one.
fn phi_value(phi: &Instruction, block: Word, live: &HashSet<Edge>, known: &Known) -> Option<u32> {
    let sources = phi.operands.chunks(2).filter(|source| live.contains(&(source[1].unwrap_id_ref(), block)));
    let mut values = sources.map(|source| known.get(&source[0].unwrap_id_ref()).copied());
    let first = values.next()??;
    values.all(|value| value == Some(first)).then_some(first)
}

/// A known condition closes an edge, which may make more conditions known.
fn live_edges(function: &Function, known: &mut Known) -> HashSet<Edge> {
    loop {
        let live = reachable_edges(function, known);
        let count = known.len();
        for block in &function.blocks {
            for instruction in &block.instructions {
                let value = match instruction.class.opcode {
                    Op::Phi => phi_value(instruction, label_of(block), &live, known),
                    other => evaluate(other, &instruction.operands, known),
                };
                known.extend(instruction.result_id.zip(value));
            }
        }
        if known.len() == count {
            return live;
        }
    }
}

/// One undefined value of each type, for the edges that are never taken.
struct Undefined {
    by_type: Vec<(Word, Word)>,
    next_id: Word,
}

impl Undefined {
    fn new(module: &Module) -> Self {
        Self { by_type: Vec::new(), next_id: module.header.as_ref().map_or(0, |header| header.bound) }
    }

    fn of_type(&mut self, kind: Word) -> Word {
        if let Some((_, id)) = self.by_type.iter().find(|(own, _)| *own == kind) {
            return *id;
        }
        self.by_type.push((kind, self.next_id));
        self.next_id += 1;
        self.next_id - 1
    }

    fn declare_in(self, module: &mut Module) {
        let declare = |(kind, id)| Instruction::new(Op::Undef, Some(kind), Some(id), Vec::new());
        module.types_global_values.extend(self.by_type.into_iter().map(declare));
        module.header.iter_mut().for_each(|header| header.bound = self.next_id);
    }
}

fn branch_to(label: Word) -> Instruction {
    Instruction::new(Op::Branch, None, None, vec![Operand::IdRef(label)])
}

fn merge_instruction(block: &Block, kind: Op) -> Option<&Instruction> {
    block.instructions.iter().rev().nth(1).filter(|instruction| instruction.class.opcode == kind)
}

/// Sends the arm of an `if` that is never taken straight to its end.
fn close_dead_arm(block: &mut Block, live: &HashSet<Edge>) {
    let Some(end) = merge_instruction(block, Op::SelectionMerge).map(|merge| id_at(merge, 0)) else { return };
    let label = label_of(block);
    let Some(branch) = block.instructions.last_mut().filter(|last| last.class.opcode == Op::BranchConditional) else {
        return;
    };
    for place in target_places(branch) {
        if !live.contains(&(label, id_at(branch, place))) {
            branch.operands[place] = Operand::IdRef(end);
        }
    }
    if id_at(branch, 1) == end && id_at(branch, 2) == end {
        block.instructions.truncate(block.instructions.len() - 2);
        block.instructions.push(branch_to(end));
    }
}

/// The blocks that live ones name, each with all that must stay of it if it is dead.
fn named_blocks(live_blocks: &[&Block]) -> HashMap<Word, Instruction> {
    let unreachable = || Instruction::new(Op::Unreachable, None, None, Vec::new());
    let mut named = HashMap::new();
    for block in live_blocks {
        let merge = merge_instruction(block, Op::SelectionMerge).or(merge_instruction(block, Op::LoopMerge));
        for label in targets(block).into_iter().chain(merge.map(|merge| id_at(merge, 0))) {
            named.entry(label).or_insert_with(unreachable);
        }
        if let Some(merge) = merge_instruction(block, Op::LoopMerge) {
            named.insert(id_at(merge, 1), branch_to(label_of(block)));
        }
    }
    named
}

fn remove_dead_code(function: &mut Function, live: &HashSet<Edge>, undefined: &mut Undefined) {
    let entry = label_of(&function.blocks[0]);
    let live_labels: HashSet<Word> = live.iter().map(|(_, to)| *to).chain([entry]).collect();
    let is_live = |block: &Block| live_labels.contains(&label_of(block));
    function.blocks.iter_mut().filter(|block| is_live(block)).for_each(|block| close_dead_arm(block, live));

    let mut named = named_blocks(&function.blocks.iter().filter(|block| is_live(block)).collect::<Vec<_>>());
    function.blocks.retain_mut(|block| {
        if is_live(block) {
            return true;
        }
        block.instructions = named.remove(&label_of(block)).into_iter().collect();
        !block.instructions.is_empty()
    });
    mend_phis(function, live, undefined);
}

/// Gives each phi one source for each block that now leads to it.
fn mend_phis(function: &mut Function, live: &HashSet<Edge>, undefined: &mut Undefined) {
    let mut parents: HashMap<Word, Vec<Word>> = HashMap::new();
    for block in &function.blocks {
        for target in targets(block) {
            let of_target = parents.entry(target).or_default();
            if of_target.last() != Some(&label_of(block)) {
                of_target.push(label_of(block));
            }
        }
    }
    for block in &mut function.blocks {
        let label = label_of(block);
        for phi in block.instructions.iter_mut().take_while(|instruction| instruction.class.opcode == Op::Phi) {
            let old = std::mem::take(&mut phi.operands);
            for parent in &parents[&label] {
                let source = old.chunks(2).find(|source| source[1] == Operand::IdRef(*parent));
                let value = match source.filter(|_| live.contains(&(*parent, label))) {
                    Some(source) => source[0].unwrap_id_ref(),
                    None => undefined.of_type(phi.result_type.expect("a phi has a type")),
                };
                phi.operands.extend([Operand::IdRef(value), Operand::IdRef(*parent)]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::gpu::spirv;
    use crate::layout::*;

    /// The validation layer checks each module that is made, in every other test.
    #[test]
    fn code_that_is_switched_off_is_gone() {
        let size = |features| spirv("solve.rcall", features).unwrap().len();
        let grating = FEATURE_INTERFACE | FEATURE_GRATING;
        assert!(2 * size(FEATURE_DIFFUSE) < size(grating) && size(grating) < size(grating | FEATURE_LAYERS));
    }
}
