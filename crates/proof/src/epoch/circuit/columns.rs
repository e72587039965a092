//! The columns of a shard.

use std::sync::LazyLock;

use crate::circuit::{Column, Layout, Number, Permutation};
use crate::epoch::product::Extension;
use crate::epoch::quote::Quote;
use crate::epoch::step::Op;

pub(crate) struct Columns {
    pub(crate) layout: Layout,

    // The sponges of `Hashes`. The fields of the row's record are their inputs.
    pub(crate) parties: Permutation,
    pub(crate) head: Permutation,
    pub(crate) input: Permutation,
    pub(crate) output: Permutation,
    pub(crate) notice: Permutation,
    pub(crate) keystream: [Permutation; 3],
    pub(crate) link: [Permutation; 2],

    // The `Step`.
    pub(crate) ops: [Column; Op::ALL.len()],
    pub(crate) moves: Column,
    pub(crate) gains: Column,
    pub(crate) emits: Column,
    pub(crate) posts: Column,
    pub(crate) shows_key: Column,
    pub(crate) before: Number,
    pub(crate) after: Number,
    pub(crate) value: Number,
    pub(crate) units: Number,

    // What follows from it, kept in columns to hold the degree down.
    pub(crate) notifies: Column,
    pub(crate) sends: Column,
    pub(crate) converts: Column,
    pub(crate) remains: Column,
    pub(crate) flow_inverse: Column,
    pub(crate) after_inverse: Column,

    // The `State`.
    pub(crate) party: [Column; 8],
    pub(crate) counterparty: [Column; 8],
    pub(crate) key: [Column; 8],
    pub(crate) notices: Column,
    pub(crate) net: Number,
    pub(crate) receiving: Number,
    pub(crate) quote: Number,
    pub(crate) held: Number,
    pub(crate) pot: Number,
    pub(crate) pending: Number,
    pub(crate) line_term: [Column; 4],
    pub(crate) line_due: Column,
    pub(crate) line_expiry: Column,
    pub(crate) key_shown: Column,
    pub(crate) pool: Column,
    pub(crate) repaying: Column,
    pub(crate) open: Column,
    pub(crate) closed: Column,
    pub(crate) lending: Column,

    /// The first place at which the party and counterparty differ from the previous row's.
    pub(crate) differs_at: [Column; 16],
    /// The previous row's element there, the distance up to this row's, and on to the field's last.
    pub(crate) order: [Number; 3],
    pub(crate) order_carry: Number,

    // By how much a limit is met.
    pub(crate) epochs_left: Number,
    pub(crate) days_spare: Number,
    pub(crate) term_spare: Number,

    /// How far the units are from the exact quotient, in `1 / steps` of one, and from a whole one.
    pub(crate) rounding: Number,
    pub(crate) rounding_spare: Number,
    pub(crate) rounds_down: Column,
    pub(crate) conversion_carries: [Number; 12],

    pub(crate) carries: Carries,

    /// Marks the first two rows and the last two.
    pub(crate) handoff: [Column; 4],
    /// The running product after the row's input, output, notice and message.
    pub(crate) products: [Extension<Column>; 4],
}

/// The carries of each `Sum`.
pub(crate) struct Carries {
    pub(crate) amount: [Column; 3],
    pub(crate) net: [Column; 2],
    pub(crate) receiving: [Column; 2],
    pub(crate) held: [Column; 2],
    pub(crate) pot: [Column; 3],
    pub(crate) pending: [Column; 2],
    pub(crate) term: [Column; 3],
    pub(crate) rounding: [Column; 1],
}

pub(crate) static COLUMNS: LazyLock<Columns> = LazyLock::new(|| {
    let mut layout = Layout::default();
    Columns {
        parties: layout.permutation("parties hash"),
        head: layout.permutation("head hash"),
        input: layout.permutation("input hash"),
        output: layout.permutation("output hash"),
        notice: layout.permutation("notice hash"),
        keystream: [(); 3].map(|()| layout.permutation("keystream")),
        link: [(); 2].map(|()| layout.permutation("link hash")),
        ops: layout.bits("operation"),
        moves: layout.bit("moves"),
        gains: layout.bit("gains"),
        emits: layout.bit("emits"),
        posts: layout.bit("posts"),
        shows_key: layout.bit("shows key"),
        before: layout.number("before", 96),
        after: layout.number("after", 96),
        value: layout.number("value", 72),
        units: layout.number("units", 96),
        notifies: layout.bit("notifies"),
        sends: layout.bit("sends"),
        converts: layout.bit("converts"),
        remains: layout.bit("remains"),
        flow_inverse: layout.element("flow inverse"),
        after_inverse: layout.element("after inverse"),
        party: layout.elements("party"),
        counterparty: layout.elements("counterparty"),
        key: layout.elements("key"),
        notices: layout.element("notices"),
        net: layout.signed("net", 72),
        receiving: layout.signed("receiving", 72),
        quote: layout.number("quote", 8 * Quote::BITS_PER_ELEMENT),
        held: layout.signed("held", 72),
        pot: layout.signed("pot", 96),
        pending: layout.number("pending", 72),
        line_term: layout.elements("line"),
        line_due: layout.element("line"),
        line_expiry: layout.element("line"),
        key_shown: layout.bit("key shown"),
        pool: layout.bit("pool"),
        repaying: layout.bit("repaying"),
        open: layout.bit("open"),
        closed: layout.bit("closed"),
        lending: layout.bit("line"),
        differs_at: layout.bits("differs at"),
        order: [(); 3].map(|()| layout.number("order", 32)),
        order_carry: layout.number("order", 2),
        epochs_left: layout.number("epochs left", 24),
        days_spare: layout.number("days spare", 24),
        term_spare: layout.number("term spare", 96),
        rounding: layout.number("rounding", 48),
        rounding_spare: layout.number("rounding spare", 48),
        rounds_down: layout.bit("rounds down"),
        conversion_carries: [(); 12].map(|()| layout.signed("conversion carry", 14)),
        carries: Carries {
            amount: layout.carries("carry"),
            net: layout.carries("carry"),
            receiving: layout.carries("carry"),
            held: layout.carries("carry"),
            pot: layout.carries("carry"),
            pending: layout.carries("carry"),
            term: layout.carries("carry"),
            rounding: layout.carries("carry"),
        },
        handoff: layout.bits("handoff"),
        products: [(); 4].map(|()| layout.elements("product")),
        layout,
    }
});

/// The fields of the row's record.
impl Columns {
    pub(crate) fn owner(&self) -> [Column; 8] {
        self.parties.input(0)
    }

    pub(crate) fn other(&self) -> [Column; 8] {
        self.parties.input(8)
    }

    pub(crate) fn kind(&self) -> Column {
        self.head.input::<1>(0)[0]
    }

    pub(crate) fn term(&self) -> [Column; 4] {
        self.head.input(1)
    }

    pub(crate) fn due(&self) -> Column {
        self.head.input::<1>(5)[0]
    }

    pub(crate) fn rank(&self) -> Column {
        self.head.input::<1>(6)[0]
    }

    pub(crate) fn expiry(&self) -> Column {
        self.head.input::<1>(7)[0]
    }

    pub(crate) fn reference(&self) -> [Column; 8] {
        self.head.input(8)
    }

    pub(crate) fn seed(&self) -> [Column; 8] {
        self.input.input(5)
    }

    pub(crate) fn next_seed(&self) -> [Column; 8] {
        self.output.input(5)
    }

    /// The key and the number from which the row's notice is encrypted.
    pub(crate) fn notice_key(&self) -> ([Column; 8], Column) {
        (self.keystream[0].input(0), self.keystream[0].input::<1>(15)[0])
    }

    /// The mask of the running product, in the second row of a handoff.
    pub(crate) fn mask(&self) -> Extension<Column> {
        self.link[1].input(8)
    }
}
