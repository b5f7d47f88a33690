//! Division by a number that is fixed at run time, as one multiplication.

/// A divisor of numbers below 2³¹.
#[derive(Clone, Copy, Debug)]
pub(super) struct Divisor {
    value: u32,
    /// 2^`shift` / `value`, rounded up. The excess, times a dividend, stays below 1 / `value`.
    reciprocal: u32,
    shift: u32,
}

impl Divisor {
    /// Takes 0 for 1, as only an empty grid has it and nothing is divided there.
    pub fn new(value: usize) -> Self {
        let value = value.max(1) as u32;
        let shift = 31 + value.next_power_of_two().ilog2();
        Self {
            value,
            reciprocal: (1u64 << shift).div_ceil(value.into()) as u32,
            shift,
        }
    }

    #[inline(always)]
    pub fn get(self) -> u32 {
        self.value
    }

    /// A dividend past the limit gives nonsense, but no panic.
    #[inline(always)]
    pub fn div_rem(self, dividend: u32) -> (u32, u32) {
        let quotient = ((u64::from(dividend) * u64::from(self.reciprocal)) >> self.shift) as u32;
        let multiple = quotient.wrapping_mul(self.value);
        (quotient, dividend.wrapping_sub(multiple))
    }
}

/// The coordinates of a raster `index` in a box with these `sides`.
#[inline(always)]
pub(super) fn coordinates<const D: usize>(mut index: u32, sides: &[Divisor; D]) -> [u32; D] {
    let mut point = [0; D];
    for axis in (1..D).rev() {
        (index, point[axis]) = sides[axis].div_rem(index);
    }
    point[0] = index;
    point
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_is_exact_up_to_the_limit() {
        const TOP: u32 = (1 << 31) - 1;
        for value in (1..300).chain([46_341, 65_535, TOP / 2, TOP, TOP + 1]) {
            let multiple = TOP / value * value;
            for dividend in [0, value - 1, multiple.saturating_sub(1), multiple, TOP] {
                let expected = (dividend / value, dividend % value);
                assert_eq!(Divisor::new(value as usize).div_rem(dividend), expected);
            }
        }
    }
}
