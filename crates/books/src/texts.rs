//! Many short texts in one allocation.

/// A list of texts that costs four bytes each, beyond their letters.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Texts {
    letters: String,
    ends: Vec<u32>,
}

impl Texts {
    /// Readers refuse input before it comes near the 4 GiB that a list can hold.
    pub(crate) fn is_nearly_full(&self) -> bool {
        self.letters.len() > 3 << 30
    }

    pub(crate) fn reserve(&mut self, count: usize) {
        self.ends.reserve(count);
    }

    /// Adds a text at the end.
    ///
    /// # Panics
    /// If the texts come to 4 GiB.
    #[inline]
    pub fn push(&mut self, text: &str) {
        self.letters.push_str(text);
        self.ends.push(self.letters.len().try_into().expect("texts come to less than 4 GiB"));
    }

    /// The text at `index`, which is below [`Texts::len`].
    #[inline]
    pub fn get(&self, index: usize) -> &str {
        &self.letters[self.span(index)]
    }

    #[inline]
    pub(crate) fn bytes(&self, index: usize) -> &[u8] {
        &self.letters.as_bytes()[self.span(index)]
    }

    #[inline]
    fn span(&self, index: usize) -> std::ops::Range<usize> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[index] as usize
    }

    /// Brings the texts at these indices into the cache, and spoils the indices.
    #[inline]
    pub(crate) fn warm(&self, indices: &mut [usize]) {
        for index in indices.iter_mut() {
            *index = self.ends[*index] as usize;
        }
        let last_byte = |end: usize| self.letters.as_bytes().get(end.wrapping_sub(1)).copied();
        let mut sum = 0;
        for &end in &*indices {
            sum ^= last_byte(end).unwrap_or(0);
        }
        std::hint::black_box(sum);
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// All of them, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }
}
