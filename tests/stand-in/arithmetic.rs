//! `coarse`: arithmetic with the largest errors that Vulkan allows ("Precision and Operation of SPIR-V Instructions"),
//! denormal results flushed, and NaN wherever GLSL.std.450 leaves a result undefined.

use crate::editor::{Editor, Value, glsl_call};
use rspirv::spirv::{GlslStd450Op as Glsl, Op};

const ULP: f32 = f32::EPSILON / 2.0;
/// Sines and cosines may be off by half of this.
const SINE_STEP: f32 = 1.0 / 1024.0;
const LOGARITHM_ERROR_NEAR_ONE: f32 = 1.0 / (1 << 21) as f32;

impl Editor {
    fn with_number(&mut self, op: Op, x: Value, number: f32) -> Value {
        let number = self.float(number, x);
        self.op(op, &[x, number])
    }

    fn compare(&mut self, op: Op, x: Value, number: f32) -> Value {
        let number = self.float(number, x);
        self.test(op, &[x, number])
    }

    fn nan_where(&mut self, is_undefined: Value, y: Value) -> Value {
        let nan = self.float(f32::NAN, y);
        self.op(Op::Select, &[is_undefined, nan, y])
    }

    /// Up or down, by the last bit of the argument `x`.
    fn off_by(&mut self, y: Value, error: Value, x: Value) -> Value {
        let one = self.uint(1, x);
        let bits = self.cast(Op::Bitcast, one.kind, &[x]);
        let last_bit = self.op(Op::BitwiseAnd, &[bits, one]);
        let is_odd = self.test(Op::IEqual, &[last_bit, one]);
        let negative = self.op(Op::FNegate, &[error]);
        let signed = self.op(Op::Select, &[is_odd, negative, error]);
        self.op(Op::FAdd, &[y, signed])
    }

    fn off_by_share(&mut self, y: Value, share: Value, x: Value) -> Value {
        let one = self.float(1.0, y);
        let factor = self.off_by(one, share, x);
        self.op(Op::FMul, &[y, factor])
    }

    fn off_by_ulps(&mut self, y: Value, ulps: f32, x: Value) -> Value {
        let share = self.float(ulps * ULP, y);
        self.off_by_share(y, share, x)
    }

    fn sine(&mut self, function: Glsl, x: Value) -> Value {
        let exact = self.call(function, &[x]);
        let steps = self.with_number(Op::FMul, exact, 1.0 / SINE_STEP);
        let whole_steps = self.call(Glsl::RoundEven, &[steps]);
        let coarse = self.with_number(Op::FMul, whole_steps, SINE_STEP);
        let size = self.call(Glsl::FAbs, &[x]);
        // Their error has no bound beyond π.
        let is_beyond = self.compare(Op::FOrdGreaterThan, size, std::f32::consts::PI);
        self.nan_where(is_beyond, coarse)
    }

    /// 3 + 2|x| ULP.
    fn exponential(&mut self, function: Glsl, x: Value) -> Value {
        let exact = self.call(function, &[x]);
        let size = self.call(Glsl::FAbs, &[x]);
        let beyond_any_float = self.float(256.0, x);
        let size = self.call(Glsl::FMin, &[size, beyond_any_float]);
        let growing = self.with_number(Op::FMul, size, 2.0 * ULP);
        let share = self.with_number(Op::FAdd, growing, 3.0 * ULP);
        self.off_by_share(exact, share, x)
    }

    /// It has no NaN for 0.
    fn logarithm(&mut self, function: Glsl, x: Value) -> Value {
        let exact = self.call(function, &[x]);
        let error = self.float(LOGARITHM_ERROR_NEAR_ONE, x);
        let near_one = self.off_by(exact, error, x);
        let elsewhere = self.off_by_ulps(exact, 3.0, x);
        let from_middle = self.with_number(Op::FSub, x, 1.25);
        let distance = self.call(Glsl::FAbs, &[from_middle]);
        let is_near_one = self.compare(Op::FOrdLessThanEqual, distance, 0.75);
        self.op(Op::Select, &[is_near_one, near_one, elsewhere])
    }

    fn nan_unless_positive(&mut self, x: Value, y: Value) -> Value {
        let is_undefined = self.compare(Op::FOrdLessThanEqual, x, 0.0);
        self.nan_where(is_undefined, y)
    }

    fn coarse_call(&mut self, function: Glsl, arguments: &[Value]) -> Option<Value> {
        Some(match (function, arguments) {
            (Glsl::Sin | Glsl::Cos, &[x]) => self.sine(function, x),
            (Glsl::Tan, &[x]) => {
                let parts = [self.sine(Glsl::Sin, x), self.sine(Glsl::Cos, x)];
                self.op(Op::FDiv, &parts)
            }
            (Glsl::Exp | Glsl::Exp2, &[x]) => self.exponential(function, x),
            (Glsl::Log | Glsl::Log2, &[x]) => {
                let coarse = self.logarithm(function, x);
                self.nan_unless_positive(x, coarse)
            }
            (Glsl::Pow, &[x, y]) => {
                let logarithm = self.logarithm(Glsl::Log2, x);
                let exponent = self.op(Op::FMul, &[y, logarithm]);
                let coarse = self.exponential(Glsl::Exp2, exponent);
                let is_zero = self.compare(Op::FOrdEqual, x, 0.0);
                let must_be_positive = self.op(Op::Select, &[is_zero, y, x]);
                self.nan_unless_positive(must_be_positive, coarse)
            }
            (Glsl::InverseSqrt, &[x]) => {
                let exact = self.call(function, &[x]);
                let coarse = self.off_by_ulps(exact, 2.0, x);
                self.nan_unless_positive(x, coarse)
            }
            (Glsl::Sqrt, &[x]) => {
                let exact = self.call(function, &[x]);
                self.off_by_ulps(exact, 2.0, x)
            }
            (Glsl::Atan | Glsl::Acos | Glsl::Asin, &[x]) => {
                let exact = self.call(function, &[x]);
                self.off_by_ulps(exact, 4096.0, x)
            }
            (Glsl::Atan2, &[y, x]) => {
                let exact = self.call(function, arguments);
                let coarse = self.off_by_ulps(exact, 4096.0, x);
                let sizes = [self.call(Glsl::FAbs, &[x]), self.call(Glsl::FAbs, &[y])];
                let size = self.op(Op::FAdd, &sizes);
                self.nan_unless_positive(size, coarse)
            }
            (Glsl::SmoothStep, &[start, end, _]) => {
                let exact = self.call(function, arguments);
                let is_undefined = self.test(Op::FOrdGreaterThanEqual, &[start, end]);
                self.nan_where(is_undefined, exact)
            }
            (Glsl::FMin | Glsl::FMax, &[x, y]) => {
                let exact = self.call(function, arguments);
                let either = [self.test(Op::IsNan, &[x]), self.test(Op::IsNan, &[y])];
                let is_undefined = self.op(Op::LogicalOr, &either);
                self.nan_where(is_undefined, exact)
            }
            (Glsl::FClamp, &[x, least, most]) => {
                let exact = self.call(function, arguments);
                let either = [self.test(Op::IsNan, &[x]), self.test(Op::FUnordGreaterThan, &[least, most])];
                let is_undefined = self.op(Op::LogicalOr, &either);
                self.nan_where(is_undefined, exact)
            }
            _ => return None,
        })
    }
}

pub fn coarsen(editor: &mut Editor) {
    editor.rewrite(|editor, instruction| {
        if instruction.class.opcode == Op::FDiv {
            // GPUs multiply by a reciprocal, so x / x need not be 1.
            let [x, y] = [0, 1].map(|place| Value {
                id: instruction.operands[place].unwrap_id_ref(),
                kind: instruction.result_type.unwrap(),
            });
            let one = editor.float(1.0, y);
            let reciprocal = editor.op(Op::FDiv, &[one, y]);
            return Some(editor.op(Op::FMul, &[x, reciprocal]));
        }
        let (function, arguments) = glsl_call(instruction)?;
        editor.coarse_call(function, &arguments)
    });
}
