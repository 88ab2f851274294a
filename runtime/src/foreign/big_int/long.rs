//! Numbers so long that copying them to and from `num-bigint` costs nothing beside the work, and text.

use num_bigint::BigUint;

use super::limbs::{self, Limb, accumulate};
use super::multiply::product;

pub fn load(limbs: &[Limb]) -> BigUint {
    BigUint::new(limbs.iter().flat_map(|limb| [limb.0 as u32, (limb.0 >> 32) as u32]).collect())
}

/// Fills all of `out`.
pub fn store(out: &mut [Limb], number: &BigUint) {
    let mut digits = number.iter_u64_digits();
    out.fill_with(|| Limb(digits.next().unwrap_or(0)));
}

/// `num-bigint` reads decimal digits in quadratic time. So it gets runs of this many, and neighbouring
/// runs are joined in pairs until one is left.
const RUN: usize = 1200;

/// `digits` are valid in `radix`.
pub fn parse(digits: &[u8], radix: u32) -> Vec<Limb> {
    let read = |digits| {
        BigUint::parse_bytes(digits, radix).unwrap_or_default().iter_u64_digits().map(Limb).collect()
    };
    if radix.is_power_of_two() || digits.len() <= RUN {
        return read(digits);
    }
    let mut runs: Vec<Vec<Limb>> = digits.rchunks(RUN).map(read).collect();
    let mut weight = super::multiply::power(&[Limb(radix.into())], RUN as u64);
    loop {
        let join = |pair: &[Vec<Limb>]| match pair {
            [low, high] if !high.is_empty() => {
                let mut sum = product(high, &weight);
                sum.push(Limb(0));
                accumulate::<false>(&mut sum, low);
                limbs::trimmed(&sum).to_vec()
            }
            _ => pair[0].clone(),
        };
        runs = runs.chunks(2).map(join).collect();
        if runs.len() == 1 {
            return runs.remove(0);
        }
        weight = product(&weight, &weight);
    }
}
