//! Rewrites the instructions of a SPIR-V module.

use rspirv::binary::Assemble;
use rspirv::dr::{Instruction, Module, Operand};
use rspirv::spirv::{BuiltIn, Decoration, GlslStd450Op, Op, StorageClass, Word};

pub type Edit = fn(&mut Editor);

pub struct Editor {
    pub module: Module,
    /// What takes the place of the instruction that is being rewritten.
    emitted: Vec<Instruction>,
}

/// A result with its type.
#[derive(Clone, Copy)]
pub struct Value {
    pub id: Word,
    pub kind: Word,
}

/// Which function of GLSL an instruction calls, and on what. All have the result's type.
pub fn glsl_call(instruction: &Instruction) -> Option<(GlslStd450Op, Vec<Value>)> {
    let [_, Operand::LiteralExtInstInteger(number), arguments @ ..] = &instruction.operands[..] else { return None };
    let kind = instruction.result_type?;
    let values = arguments.iter().map(|argument| Value { id: argument.unwrap_id_ref(), kind });
    Some((GlslStd450Op::from_u32(*number)?, values.collect()))
}

fn ids(values: &[Value]) -> Vec<Operand> {
    values.iter().map(|value| Operand::IdRef(value.id)).collect()
}

impl Editor {
    pub fn apply(words: &[u32], edit: Edit) -> Vec<u32> {
        let mut editor = Self { module: rspirv::dr::load_words(words).unwrap(), emitted: Vec::new() };
        edit(&mut editor);
        editor.module.assemble()
    }

    /// Where `rewrite` returns a value, that becomes the instruction's result.
    pub fn rewrite(&mut self, mut rewrite: impl FnMut(&mut Self, &Instruction) -> Option<Value>) {
        let mut functions = std::mem::take(&mut self.module.functions);
        for block in functions.iter_mut().flat_map(|function| &mut function.blocks) {
            for old in std::mem::take(&mut block.instructions) {
                let copy = |new| Instruction::new(Op::CopyObject, old.result_type, old.result_id, ids(&[new]));
                let last = rewrite(self, &old).map_or(old.clone(), copy);
                block.instructions.append(&mut self.emitted);
                block.instructions.push(last);
            }
        }
        self.module.functions = functions;
    }

    fn new_id(&mut self) -> Word {
        let header = self.module.header.as_mut().unwrap();
        header.bound += 1;
        header.bound - 1
    }

    /// A type or a constant, which is declared unless it has been.
    fn global(&mut self, op: Op, kind: Option<Word>, operands: Vec<Operand>) -> Word {
        let is_same =
            |own: &&Instruction| own.class.opcode == op && own.result_type == kind && own.operands == operands;
        if let Some(known) = self.module.types_global_values.iter().find(is_same) {
            return known.result_id.unwrap();
        }
        let id = self.new_id();
        self.module.types_global_values.push(Instruction::new(op, kind, Some(id), operands));
        id
    }

    pub fn uint_type(&mut self) -> Word {
        self.global(Op::TypeInt, None, vec![Operand::LiteralBit32(32), Operand::LiteralBit32(0)])
    }

    pub fn float_type(&mut self) -> Word {
        self.global(Op::TypeFloat, None, vec![Operand::LiteralBit32(32)])
    }

    pub fn vector_type(&mut self, scalar: Word, width: u32) -> Word {
        match width {
            1 => scalar,
            _ => self.global(Op::TypeVector, None, vec![Operand::IdRef(scalar), Operand::LiteralBit32(width)]),
        }
    }

    fn width_of(&self, kind: Word) -> u32 {
        let declaration = self.module.types_global_values.iter().find(|own| own.result_id == Some(kind)).unwrap();
        if declaration.class.opcode == Op::TypeVector { declaration.operands[1].unwrap_literal_bit32() } else { 1 }
    }

    fn repeated(&mut self, scalar: Word, bits: u32, like: Value) -> Value {
        let one = self.global(Op::Constant, Some(scalar), vec![Operand::LiteralBit32(bits)]);
        let width = self.width_of(like.kind);
        let kind = self.vector_type(scalar, width);
        let components = vec![Operand::IdRef(one); width as usize];
        Value { id: if width == 1 { one } else { self.global(Op::ConstantComposite, Some(kind), components) }, kind }
    }

    /// With as many components as `like`.
    pub fn float(&mut self, number: f32, like: Value) -> Value {
        let scalar = self.float_type();
        self.repeated(scalar, number.to_bits(), like)
    }

    pub fn uint(&mut self, number: u32, like: Value) -> Value {
        let scalar = self.uint_type();
        self.repeated(scalar, number, like)
    }

    pub fn emit(&mut self, op: Op, kind: Word, operands: Vec<Operand>) -> Value {
        let id = self.new_id();
        self.emitted.push(Instruction::new(op, Some(kind), Some(id), operands));
        Value { id, kind }
    }

    pub fn cast(&mut self, op: Op, kind: Word, values: &[Value]) -> Value {
        self.emit(op, kind, ids(values))
    }

    /// Its result has the type of its last operand.
    pub fn op(&mut self, op: Op, values: &[Value]) -> Value {
        self.cast(op, values[values.len() - 1].kind, values)
    }

    /// Its result is a boolean for each component.
    pub fn test(&mut self, op: Op, values: &[Value]) -> Value {
        let boolean = self.global(Op::TypeBool, None, Vec::new());
        let kind = self.vector_type(boolean, self.width_of(values[0].kind));
        self.cast(op, kind, values)
    }

    pub fn call(&mut self, function: GlslStd450Op, values: &[Value]) -> Value {
        let set = Operand::IdRef(self.module.ext_inst_imports[0].result_id.unwrap());
        let start = vec![set, Operand::LiteralExtInstInteger(function as u32)];
        self.emit(Op::ExtInst, values[0].kind, [start, ids(values)].concat())
    }

    pub fn component(&mut self, vector: Value, index: u32) -> Value {
        let kind = self.uint_type();
        self.emit(Op::CompositeExtract, kind, vec![Operand::IdRef(vector.id), Operand::LiteralBit32(index)])
    }

    pub fn built_in_variable(&self, which: BuiltIn) -> Option<Word> {
        let mut decorations = self.module.annotations.iter();
        let found = decorations.find(|decoration| decoration.operands.get(2) == Some(&Operand::BuiltIn(which)))?;
        Some(found.operands[0].unwrap_id_ref())
    }

    /// Of `width` unsigned integers. It is declared unless it has been.
    pub fn load_built_in(&mut self, which: BuiltIn, width: u32) -> Value {
        let scalar = self.uint_type();
        let kind = self.vector_type(scalar, width);
        let variable = self.built_in_variable(which).unwrap_or_else(|| {
            let input = Operand::StorageClass(StorageClass::Input);
            let pointer = self.global(Op::TypePointer, None, vec![input.clone(), Operand::IdRef(kind)]);
            let id = self.new_id();
            let decoration =
                vec![Operand::IdRef(id), Operand::Decoration(Decoration::BuiltIn), Operand::BuiltIn(which)];
            self.module.types_global_values.push(Instruction::new(Op::Variable, Some(pointer), Some(id), vec![input]));
            self.module.annotations.push(Instruction::new(Op::Decorate, None, None, decoration));
            self.module.entry_points[0].operands.push(Operand::IdRef(id));
            id
        });
        self.emit(Op::Load, kind, vec![Operand::IdRef(variable)])
    }
}
