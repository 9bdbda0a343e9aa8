//! For tests: what a shader does to the pool, read from its SPIR-V by following each array's address.

use crate::gpu::{Program, spirv};
use crate::layout::QUEUE_FAMILIES;
use rspirv::dr::{Instruction, Module, Operand};
use rspirv::spirv::{Decoration, Op, StorageClass, Word};
use std::collections::{BTreeSet, HashMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operation {
    Load,
    Store,
    Atomic,
}

/// What a pointer leads into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// The array whose address lies at this offset in `PoolData`.
    Array(usize),
    /// The counters of this round's queues.
    Queues,
    /// One of them. A queue that is chosen at run time is a family's.
    Queue(u32),
}

struct Reader<'a> {
    module: &'a Module,
    definitions: HashMap<Word, &'a Instruction>,
}

fn id_at(instruction: &Instruction, place: usize) -> Option<Word> {
    instruction.operands.get(place)?.id_ref_any()
}

impl<'a> Reader<'a> {
    fn operand(&self, instruction: &Instruction, place: usize) -> Option<&'a Instruction> {
        self.definitions.get(&id_at(instruction, place)?).copied()
    }

    fn constant(&self, instruction: &Instruction, place: usize) -> Option<u32> {
        let constant = self.operand(instruction, place).filter(|operand| operand.class.opcode == Op::Constant)?;
        Some(constant.operands[0].unwrap_literal_bit32())
    }

    fn decoration(&self, subject: &[Operand], kind: Decoration) -> Option<u32> {
        let start = [subject, &[Operand::Decoration(kind)]].concat();
        let found = self.module.annotations.iter().find(|annotation| annotation.operands.starts_with(&start))?;
        Some(found.operands[start.len()].unwrap_literal_bit32())
    }

    /// For a load of an address from `pool` or from `launch`.
    fn source(&self, load: &Instruction) -> Option<Target> {
        let chain = self.operand(load, 0).filter(|pointer| pointer.class.opcode == Op::AccessChain)?;
        let variable = self.operand(chain, 0)?;
        let member = self.constant(chain, 2).filter(|_| chain.operands.len() == 3)?;
        if variable.operands.first() == Some(&Operand::StorageClass(StorageClass::PushConstant)) {
            return (member == 0).then_some(Target::Queues);
        }
        let set = self.decoration(&[Operand::IdRef(variable.result_id?)], Decoration::DescriptorSet)?;
        if set != 0 || self.constant(chain, 1)? != 1 {
            return None;
        }
        let block = self.operand(self.definitions[&variable.result_type?], 1)?;
        let offset =
            self.decoration(&[block.operands[1].clone(), Operand::LiteralBit32(member)], Decoration::Offset)?;
        Some(Target::Array(offset as usize))
    }

    fn targets(&self, value: &Instruction, seen: &mut BTreeSet<Word>) -> Vec<Target> {
        if !value.result_id.is_some_and(|id| seen.insert(id)) {
            return Vec::new();
        }
        let mut through = |places: Vec<usize>| -> Vec<Target> {
            let operands = places.into_iter().filter_map(|place| self.operand(value, place));
            operands.flat_map(|operand| self.targets(operand, seen)).collect()
        };
        match value.class.opcode {
            Op::Load => self.source(value).into_iter().collect(),
            Op::AccessChain => {
                let queue = Target::Queue(self.constant(value, 2).unwrap_or(QUEUE_FAMILIES));
                through(vec![0]).into_iter().map(|base| if base == Target::Queues { queue } else { base }).collect()
            }
            Op::Bitcast | Op::CopyObject | Op::ConvertPtrToU | Op::ConvertUToPtr => through(vec![0]),
            Op::Select => through(vec![1, 2]),
            Op::Phi => through((0..value.operands.len()).step_by(2).collect()),
            _ => Vec::new(),
        }
    }
}

fn operation_of(instruction: &Instruction) -> Option<Operation> {
    match instruction.class.opcode {
        Op::Load => Some(Operation::Load),
        Op::Store => Some(Operation::Store),
        _ => instruction.class.opname.starts_with("Atomic").then_some(Operation::Atomic),
    }
}

pub fn accesses(program: Program) -> BTreeSet<(Target, Operation)> {
    let mut found = BTreeSet::new();
    for (_, name) in program.shaders.stages() {
        let module = rspirv::dr::load_words(spirv(name, program.features).unwrap()).unwrap();
        let definitions = module.all_inst_iter().filter_map(|defining| Some((defining.result_id?, defining))).collect();
        let reader = Reader { module: &module, definitions };
        for instruction in module.all_inst_iter() {
            let Some((operation, pointer)) = operation_of(instruction).zip(reader.operand(instruction, 0)) else {
                continue;
            };
            found.extend(reader.targets(pointer, &mut BTreeSet::new()).into_iter().map(|target| (target, operation)));
        }
    }
    found
}
