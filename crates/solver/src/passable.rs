//! Sweeps that find and remove the nodes that flow cannot pass through.

const CAN_ENTER: u8 = 1;
const CAN_LEAVE: u8 = 2;
pub(crate) const PASSABLE: u8 = CAN_ENTER | CAN_LEAVE;
/// A sweep that removes less than this fraction is not worth its time.
pub(crate) const WORTHWHILE_FRACTION: usize = 16;

/// Notes at both ends of an edge whether its flow can rise, and whether it can fall.
#[inline]
pub(crate) fn mark_ways(ways: &mut [u8], from: u32, to: u32, (rise, fall): (bool, bool)) {
    ways[from as usize] |= (u8::from(rise) * CAN_LEAVE) | (u8::from(fall) * CAN_ENTER);
    ways[to as usize] |= (u8::from(rise) * CAN_ENTER) | (u8::from(fall) * CAN_LEAVE);
}

/// The passable nodes, and for each of those its place among them.
pub(crate) fn number_passable(ways: &[u8]) -> (Vec<u32>, Vec<u32>) {
    let mut passable = vec![0; ways.len() + 1];
    let mut count = 0;
    let numbers = (0..).zip(ways).map(|(node, &way)| {
        let number = count;
        passable[count] = node;
        count += usize::from(way == PASSABLE);
        number as u32
    });
    let numbers = numbers.collect();
    passable.truncate(count);
    (passable, numbers)
}

/// Removes and returns what is not kept. Keeps the order of both parts, and
/// does not branch on `keep`, which no predictor could guess.
pub(crate) fn partition<T: Copy + Default>(
    items: &mut Vec<T>,
    keep: impl Fn(&T) -> bool,
) -> Vec<T> {
    const BLOCK: usize = 256;
    let mut removed = Vec::with_capacity(items.len());
    let mut kept = 0;
    for start in (0..items.len()).step_by(BLOCK) {
        let mut block = [T::default(); BLOCK];
        let mut count = 0;
        for index in start..items.len().min(start + BLOCK) {
            let item = items[index];
            let stays = usize::from(keep(&item));
            items[kept] = item;
            block[count % BLOCK] = item;
            kept += stays;
            count += 1 - stays;
        }
        removed.extend_from_slice(&block[..count]);
    }
    items.truncate(kept);
    removed
}
