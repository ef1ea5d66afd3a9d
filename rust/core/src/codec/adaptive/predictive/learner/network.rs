//! A small network that corrects a prediction, and says how far off it will still be.
//!
//! Eight *experts* each weigh the signed inputs. A hidden layer turns the sizes into *gates*, which
//! say how much of each expert but the first to take. The first gate sets the width instead.

use super::layer::{Lanes, Layer, mixed, turned};
use super::senses::{SIGNS, SIZES};
use crate::vector::*;

/// Two layers of eight, and a constant.
const HIDDEN: usize = 17;

/// All that is learnt. It goes on from lead to lead.
#[derive(Clone)]
pub struct Network {
    hidden: [Layer<SIZES>; 2],
    gates: Layer<HIDDEN>,
    experts: Layer<SIGNS>,
    lessons: f32,
}

/// One group's way through the network, kept for the way back.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Pass {
    pub signs: [Lanes; SIGNS],
    pub sizes: [Lanes; SIZES],
    hidden: [Lanes; HIDDEN],
    gates: [Lanes; 8],
    experts: [Lanes; 8],
}

impl Pass {
    pub const BLANK: Self = Self {
        signs: [[0.0; 8]; SIGNS],
        sizes: [[0.0; 8]; SIZES],
        hidden: [[1.0; 8]; HIDDEN],
        gates: [[0.0; 8]; 8],
        experts: [[0.0; 8]; 8],
    };
}

impl Default for Network {
    fn default() -> Self {
        let seed = &mut 1;
        Self {
            hidden: [Layer::new(0.4, seed), Layer::new(0.4, seed)],
            gates: Layer::new(0.2, seed),
            experts: Layer::new(0.02, seed),
            lessons: 0.0,
        }
    }
}

impl Network {
    /// The correction and the width, in units of the inputs' scale. Each lane's gates start from
    /// its `biases`.
    #[inline(always)]
    pub fn forecast<S: Simd>(
        &self,
        simd: S,
        pass: &mut Pass,
        biases: [Floats<S>; 8],
    ) -> [Floats<S>; 2] {
        for (layer, outputs) in self.hidden.iter().zip(pass.hidden.as_chunks_mut::<8>().0) {
            for (output, sum) in outputs.iter_mut().zip(layer.apply(simd, &pass.sizes)) {
                sum.max(0.0).store_array(output);
            }
        }
        let sums = self.gates.apply(simd, &pass.hidden);
        for ((gate, sum), bias) in pass.gates.iter_mut().zip(sums).zip(turned(biases)) {
            (sum + bias).store_array(gate);
        }
        let experts = self.experts.apply(simd, &pass.signs);
        let mut correction = experts[0];
        for (at, expert) in experts.into_iter().enumerate().skip(1) {
            correction += expert * simd.floats(&pass.gates[at], 0);
            expert.store_array(&mut pass.experts[at]);
        }
        // Two to a power, drawn straight between the whole ones.
        let power = (simd.floats(&pass.gates[0], 0) * 0.5).max(-4.0).min(5.0);
        let width = ((power * (1 << 23) as f32).to_int::<Ints<S>>() + (127 << 23)).bitcast();
        [correction, width]
    }

    /// Notes that the correction and the width of `pass` should rise by so much. Returns how each
    /// lane's gates should.
    #[inline(always)]
    pub fn note<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass,
        [shift, widen]: [Floats<S>; 2],
    ) -> [Floats<S>; 8] {
        let (mut experts, mut gates) = ([shift; 8], [widen; 8]);
        for at in 1..8 {
            experts[at] *= simd.floats(&pass.gates[at], 0);
            gates[at] = shift * simd.floats(&pass.experts[at], 0);
        }
        for (layer, first) in self.hidden.iter_mut().zip([0, 8]) {
            let mut pulls = gates;
            for (pull, at) in pulls.iter_mut().zip(first..) {
                let is_active = simd.floats(&pass.hidden[at], 0).simd_gt(0.0);
                *pull = is_active.select(mixed(&gates, &self.gates.weights[at]), simd.all(0.0));
            }
            layer.note(simd, &pass.sizes, &turned(pulls));
        }
        let by_lane = turned(gates);
        self.gates.note(simd, &pass.hidden, &by_lane);
        self.experts.note(simd, &pass.signs, &turned(experts));
        by_lane
    }

    /// Learns what was noted, the less the more it has learnt before.
    #[inline(always)]
    pub fn learn<S: Simd>(&mut self, simd: S) {
        self.lessons += 1.0;
        let pace = 0.15 + 2000.0 / (2000.0 + self.lessons);
        for layer in &mut self.hidden {
            layer.learn(simd, 0.01 * pace);
        }
        self.gates.learn(simd, 0.004 * pace);
        self.experts.learn(simd, 0.002 * pace);
    }
}
