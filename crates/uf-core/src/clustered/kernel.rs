//! Compiling plain code once for each instruction set, and choosing one at run time.
//!
//! With AVX-512 a micro-set is one register, and a grid locates 16 edges at once.
#![allow(unsafe_code)]

use std::sync::LazyLock;

/// An instruction set. Holding one proves that this processor has it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Simd(Level);

#[derive(Clone, Copy, Debug)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Simd {
    /// The sets on offer, with their names, the fastest last.
    pub fn available() -> Vec<(&'static str, Self)> {
        #[allow(unused_mut)]
        let mut sets = vec![("portable", Self(Level::Portable))];
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt") {
                sets.push(("avx2", Self(Level::Avx2)));
                if has!("avx512bw") && has!("avx512dq") && has!("avx512vl") {
                    sets.push(("avx512", Self(Level::Avx512)));
                }
            }
        }
        sets
    }

    /// The set that `MORPHO_SIMD` names if it is on offer, and else the fastest.
    pub fn chosen() -> Self {
        static CHOSEN: LazyLock<Simd> = LazyLock::new(|| {
            let wanted = std::env::var("MORPHO_SIMD").unwrap_or_default();
            let sets = Simd::available();
            let named = sets.iter().find(|(name, _)| *name == wanted);
            named.unwrap_or(&sets[sets.len() - 1]).1
        });
        *CHOSEN
    }

    /// Calls `work`. Only what is inlined into it gains the set's instructions.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            Level::Portable => work(),
            // SAFETY: `available` makes this level only after detecting the function's features.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { with_avx2(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { with_avx512(work) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt,avx512bw,avx512dq,avx512vl")]
fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}
