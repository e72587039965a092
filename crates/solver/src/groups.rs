//! Items grouped by node in one array, as adjacency lists are.

/// For each node, a run of items.
#[derive(Clone, Debug, Default)]
pub(crate) struct Groups<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    /// A counting sort: each node's items keep their order. Walks `entries` twice.
    pub(crate) fn new(nodes: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0u32; nodes + 2];
        entries.clone().for_each(|(node, _)| starts[node as usize + 2] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut items = vec![T::default(); total as usize];
        entries.for_each(|(node, item)| {
            let next = &mut starts[node as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    #[inline]
    pub(crate) fn of(&self, node: u32) -> &[T] {
        &self.items[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// Node by node.
    pub(crate) fn items(&self) -> &[T] {
        &self.items
    }

    pub(crate) fn nodes(&self) -> usize {
        self.starts.len() - 1
    }
}
