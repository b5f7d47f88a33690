//! Pixel values and edge weights, ordered through unsigned keys.

use std::fmt::{Debug, Display};

use bytemuck::Pod;

mod sealed {
    pub trait Sealed {}
}

/// A primitive integer of up to 64 bits, `f32` or `f64`.
///
/// Algorithms compare [`key`](Value::key)s, so they are compiled for four types, not ten.
///
/// ```
/// use graph_model::Value;
/// assert!((-1.5f32).key() < 0f32.key());
/// assert_eq!((-0f32).key(), 0f32.key());
/// assert_eq!(i8::from_key((-128i8).key()), -128);
/// ```
pub trait Value:
    Pod + PartialOrd + Default + Debug + Display + Send + Sync + sealed::Sealed
{
    /// The unsigned integer of the same width.
    type Key: Key;

    /// Whether this is `f32` or `f64`.
    const IS_FLOAT: bool;

    /// A key that compares as the value does. −0 has the key of 0.
    ///
    /// Every NaN has [`Key::MAX`]. No other float has that key, or the key 0.
    fn key(self) -> Self::Key;

    /// The value with this key.
    fn from_key(key: Self::Key) -> Self;

    /// Whether this is a NaN, which no integer is.
    fn is_nan(self) -> bool;

    /// The nearest `f64`.
    fn to_f64(self) -> f64;

    /// The nearest value of this type. Integers saturate, and take NaN as 0.
    fn from_f64(value: f64) -> Self;

    /// The absolute difference, rounded once. Equal infinities differ by 0.
    #[inline]
    fn distance(self, other: Self) -> f64 {
        if !Self::IS_FLOAT {
            self.key().to_u64().abs_diff(other.key().to_u64()) as f64
        } else if self == other {
            0.0
        } else {
            (self.to_f64() - other.to_f64()).abs()
        }
    }
}

/// `u8`, `u16`, `u32` or `u64`: a [`Value`] that is its own key.
pub trait Key: Value<Key = Self> + Ord + std::ops::Not<Output = Self> {
    /// The width in bits.
    const BITS: u32;

    /// The greatest key.
    const MAX: Self;

    /// The same number in 64 bits.
    fn to_u64(self) -> u64;

    /// The low bits of `bits`.
    fn from_u64(bits: u64) -> Self;
}

macro_rules! integers {
    ($($value:ty => $key:ty),*) => {$(
        impl sealed::Sealed for $value {}

        impl Value for $value {
            type Key = $key;
            const IS_FLOAT: bool = false;

            #[inline]
            fn key(self) -> $key {
                (self ^ <$value>::MIN) as $key
            }
            #[inline]
            fn from_key(key: $key) -> Self {
                key as $value ^ <$value>::MIN
            }
            #[inline]
            fn is_nan(self) -> bool {
                false
            }
            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }
            #[inline]
            fn from_f64(value: f64) -> Self {
                value.round() as $value
            }
        }
    )*};
}

macro_rules! floats {
    ($($value:ty => $key:ty),*) => {$(
        impl sealed::Sealed for $value {}

        impl Value for $value {
            type Key = $key;
            const IS_FLOAT: bool = true;

            #[inline]
            fn key(self) -> $key {
                const SIGN: $key = 1 << (<$key>::BITS - 1);
                // Adding 0 turns −0 into 0. Negative floats grow as their bits shrink.
                let bits = (self + 0.0).to_bits();
                let key = if bits < SIGN { bits | SIGN } else { !bits };
                if self.is_nan() { <$key>::MAX } else { key }
            }
            #[inline]
            fn from_key(key: $key) -> Self {
                const SIGN: $key = 1 << (<$key>::BITS - 1);
                Self::from_bits(if key < SIGN { !key } else { key ^ SIGN })
            }
            #[inline]
            fn is_nan(self) -> bool {
                <$value>::is_nan(self)
            }
            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }
            #[inline]
            fn from_f64(value: f64) -> Self {
                value as $value
            }
        }
    )*};
}

macro_rules! keys {
    ($($key:ty),*) => {$(
        impl Key for $key {
            const BITS: u32 = <$key>::BITS;
            const MAX: Self = <$key>::MAX;

            #[inline]
            fn to_u64(self) -> u64 {
                self as u64
            }
            #[inline]
            fn from_u64(bits: u64) -> Self {
                bits as $key
            }
        }
    )*};
}

integers!(u8 => u8, u16 => u16, u32 => u32, u64 => u64, i8 => u8, i16 => u16, i32 => u32, i64 => u64);
floats!(f32 => u32, f64 => u64);
keys!(u8, u16, u32, u64);

#[cfg(test)]
mod tests {
    use super::*;

    fn keys_agree<T: Value>(values: &[T]) {
        for &a in values {
            assert_eq!(T::from_key(a.key()), a);
            for &b in values {
                assert_eq!(a.partial_cmp(&b), Some(a.key().cmp(&b.key())), "{a} {b}");
            }
        }
    }

    #[test]
    fn keys_compare_as_values_do() {
        keys_agree(&Vec::from_iter(i8::MIN..=i8::MAX));
        keys_agree(&[0, 1, 255, 256, u16::MAX]);
        keys_agree(&[i64::MIN, -1, 0, 1, i64::MAX]);
        let infinity = f64::INFINITY;
        let floats = [-infinity, -2.5, -1e-40, -0.0, 0.0, 1e-40, 2.5, infinity];
        keys_agree(&floats);
        keys_agree(&floats.map(|value| value as f32));
    }

    #[test]
    fn every_nan_has_the_greatest_key() {
        assert_eq!([f32::NAN.key(), (-f32::NAN).key()], [u32::MAX; 2]);
        assert!(f64::INFINITY.key() < f64::NAN.key());
        assert!(f64::from_key(u64::MAX).is_nan());
    }
}
