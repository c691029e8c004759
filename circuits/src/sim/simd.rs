//! Chooses the simulator's word at run time.

use super::word::{Binary, Ternary, Word};

/// The width of the simulator's words. Results are the same at every width.
///
/// Any width runs on any processor: one that lacks the instructions uses several narrower ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Simd {
    /// 128 patterns a word: SSE2 or NEON.
    Baseline,
    /// 256 patterns a word.
    Avx2,
    /// 512 patterns a word.
    Avx512,
}

impl Default for Simd {
    /// The widest that this processor has.
    fn default() -> Self {
        #[cfg(target_arch = "x86_64")]
        if pulp::x86::V4::is_available() {
            return Self::Avx512;
        } else if pulp::x86::V3::is_available() {
            return Self::Avx2;
        }
        Self::Baseline
    }
}

/// Work that can be done with any word. `run` and all that it calls must be inlined, so that they
/// are compiled for the instruction set of the caller.
pub(super) trait Kernel {
    type Output;

    fn run<W: Word<N>, const N: usize>(self) -> Self::Output;
}

impl Simd {
    /// Groups of 64 patterns in a word.
    pub(super) fn groups(self) -> usize {
        match self {
            Self::Baseline => 2,
            Self::Avx2 => 4,
            Self::Avx512 => 8,
        }
    }

    /// This width, or a narrower one that has room for all of `groups`.
    pub(super) fn narrowed_to(self, groups: usize) -> Self {
        let fits = |simd: &Self| groups <= simd.groups();
        [Self::Baseline, Self::Avx2].into_iter().find(fits).map_or(self, |narrow| narrow.min(self))
    }

    pub(super) fn run<K: Kernel>(self, kernel: K, has_unknowns: bool) -> K::Output {
        match self {
            Self::Baseline => Call::<K, 2> { kernel, has_unknowns }.dispatch(self),
            Self::Avx2 => Call::<K, 4> { kernel, has_unknowns }.dispatch(self),
            Self::Avx512 => Call::<K, 8> { kernel, has_unknowns }.dispatch(self),
        }
    }
}

struct Call<K, const N: usize> {
    kernel: K,
    has_unknowns: bool,
}

impl<K: Kernel, const N: usize> Call<K, N> {
    #[inline(always)]
    fn dispatch(self, simd: Simd) -> K::Output {
        #[cfg(target_arch = "x86_64")]
        if let (Simd::Avx512, Some(instructions)) = (simd, pulp::x86::V4::try_new()) {
            return instructions.vectorize(self);
        } else if let (Simd::Avx2, Some(instructions)) = (simd, pulp::x86::V3::try_new()) {
            return instructions.vectorize(self);
        }
        let _ = simd;
        pulp::NullaryFnOnce::call(self)
    }
}

impl<K: Kernel, const N: usize> pulp::NullaryFnOnce for Call<K, N> {
    type Output = K::Output;

    #[inline(always)]
    fn call(self) -> K::Output {
        if self.has_unknowns {
            self.kernel.run::<Ternary<N>, N>()
        } else {
            self.kernel.run::<Binary<N>, N>()
        }
    }
}
