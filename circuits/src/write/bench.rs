//! Writes a netlist as .bench, in the gates that every reader of that format knows.

use std::io::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::netlist::{Driver, GateKind, NetId, Netlist, Table};

impl Netlist {
    /// Writes the netlist as .bench, with the same pattern and response columns. With `cut_flops`, a
    /// flop's output is an INPUT and its data pin an OUTPUT, called `NAME.d`.
    ///
    /// Other functions are taken apart into AND, OR and NOT, and wide XORs into pairs, so the faults
    /// of the result are not those of the source. A character that .bench cannot hold becomes `_`.
    ///
    /// The format has no clocks, resets or X. So every flop and latch takes its data, and an unknown
    /// value, a floating net and the way back in a loop are 0. Where that matters, comments name the controls.
    pub fn write_bench(&self, cut_flops: bool, out: &mut dyn Write) -> io::Result<()> {
        let mut writer =
            Writer { out, taken: self.nets().map(|net| self.name(net).to_owned()).collect() };
        let is_reserved =
            |sign: char| sign.is_whitespace() || sign.is_control() || "(),=#".contains(sign);
        let spell = |name: &str| match name.contains(is_reserved) || ["vdd", "gnd"].contains(&name)
        {
            true => writer.fresh(&name.replace(is_reserved, "_")),
            false => name.to_owned(),
        };
        let names: Vec<String> = self.nets().map(|net| self.name(net)).map(spell).collect();
        let (inputs, flops) = self.inputs().split_at(self.inputs().len() - self.flop_count());
        let outputs: Vec<NetId> = self.outputs().collect();
        let (outputs, data) = outputs.split_at(outputs.len() - flops.len());

        let cut = if cut_flops { flops } else { &[] };
        inputs
            .iter()
            .chain(cut)
            .try_for_each(|&net| writeln!(writer.out, "INPUT({})", names[net]))?;
        outputs.iter().try_for_each(|&net| writeln!(writer.out, "OUTPUT({})", names[net]))?;
        let seen: Vec<String> =
            cut.iter().map(|&flop| writer.fresh(&format!("{}.d", names[flop]))).collect();
        seen.iter().try_for_each(|name| writeln!(writer.out, "OUTPUT({name})"))?;
        for (place, (&flop, &data)) in flops.iter().zip(data).enumerate() {
            let (name, kind) = seen.get(place).map_or((&names[flop], "DFF"), |name| (name, "BUFF"));
            writer.gate(name, kind, &[&names[data]])?;
        }
        if !self.is_plain() {
            for storage in self.storage() {
                let word = if storage.is_latch() { "enable" } else { "clock" };
                let controls =
                    [(word, storage.clock()), ("clear", storage.clear), ("preset", storage.preset)];
                write!(writer.out, "# {}", names[storage.net])?;
                for (word, control) in
                    controls.into_iter().filter_map(|(word, own)| Some((word, own?)))
                {
                    let sign = if control.is_inverted { "!" } else { "" };
                    write!(writer.out, " {word} {sign}{}", names[control.net])?;
                }
                writeln!(writer.out)?;
            }
        }
        // A hidden flop is the first half of a flop with two clocks, and passes its data on to the second.
        let flops = self
            .storage()
            .iter()
            .filter(|own| !own.is_latch() && self.driver(own.net) == Driver::Hidden);
        let masters: FxHashMap<_, _> = flops.map(|own| (own.net, self.pin(own.data).net)).collect();
        let feedback: FxHashSet<_> = self.feedback().iter().copied().collect();
        let open = if feedback.is_empty() { String::new() } else { writer.fresh("open") };
        if !feedback.is_empty() {
            writer.constant(&open, false)?;
        }
        for &net in self.order() {
            let name =
                |(pin, net): (_, NetId)| if feedback.contains(&pin) { &*open } else { &names[net] };
            let operands: Vec<&str> = self.pins_of(net).zip(self.operands(net)).map(name).collect();
            match self.driver(net) {
                Driver::Input | Driver::Flop => {}
                Driver::Hidden if masters.contains_key(&net) => {
                    writer.gate(&names[net], "BUFF", &[&names[masters[&net]]])?
                }
                Driver::None | Driver::Unknown | Driver::Hidden => {
                    writer.constant(&names[net], false)?
                }
                Driver::ThreeState => writer.plain(&names[net], GateKind::And, "AND", &operands)?,
                Driver::Bus => writer.plain(&names[net], GateKind::Or, "OR", &operands)?,
                Driver::Gate(GateKind::Constant(value)) => writer.constant(&names[net], value)?,
                Driver::Gate(GateKind::Table(table)) => writer.table(
                    &names[net],
                    self.table(table),
                    &operands,
                    &mut FxHashMap::default(),
                )?,
                Driver::Gate(kind) => {
                    writer.plain(&names[net], kind, self.kind_name(net), &operands)?
                }
            }
        }
        Ok(())
    }
}

struct Writer<'a> {
    out: &'a mut dyn Write,
    taken: FxHashSet<String>,
}

impl Writer<'_> {
    fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.taken.insert(name.clone()) {
            name = format!("{name}${}", self.taken.len());
        }
        name
    }

    fn gate(&mut self, name: &str, kind: &str, operands: &[&str]) -> io::Result<()> {
        writeln!(self.out, "{name} = {kind}({})", operands.join(", "))
    }

    /// A gate on the way to `name`.
    fn part(&mut self, name: &str, kind: &str, operands: &[&str]) -> io::Result<String> {
        let part = self.fresh(name);
        self.gate(&part, kind, operands).map(|()| part)
    }

    fn constant(&mut self, name: &str, value: bool) -> io::Result<()> {
        writeln!(self.out, "{name} = {}", if value { "vdd" } else { "gnd" })
    }

    fn plain(
        &mut self,
        name: &str,
        kind: GateKind,
        keyword: &str,
        operands: &[&str],
    ) -> io::Result<()> {
        match (kind, operands) {
            (GateKind::Nand | GateKind::Nor | GateKind::Xnor | GateKind::Not, [_]) => {
                self.gate(name, "NOT", operands)
            }
            (_, [_]) => self.gate(name, "BUFF", operands),
            (GateKind::Xor | GateKind::Xnor, [first, middle @ .., last]) => {
                let sum = middle.iter().try_fold((*first).to_owned(), |sum, next| {
                    self.part(name, "XOR", &[&sum, next])
                })?;
                self.gate(name, keyword, &[&sum, last])
            }
            _ => self.gate(name, keyword, operands),
        }
    }

    /// Shannon's expansion on the last input. `made` has the parts so far.
    fn table(
        &mut self,
        name: &str,
        table: &Table,
        operands: &[&str],
        made: &mut FxHashMap<Table, String>,
    ) -> io::Result<()> {
        if let Some(value) = table.constant() {
            return self.constant(name, value);
        }
        let [low, high] = table.cofactors();
        let select = operands[table.inputs() - 1];
        if low == high {
            return self.table(name, &low, operands, made);
        }
        let mut terms = Vec::new();
        for (is_low, half) in [(true, low), (false, high)]
            .into_iter()
            .filter(|(_, half)| half.constant() != Some(false))
        {
            let mut term =
                if is_low { self.part(name, "NOT", &[select])? } else { select.to_owned() };
            if half.constant().is_none() {
                if !made.contains_key(&half) {
                    let part = self.fresh(name);
                    self.table(&part, &half, operands, made)?;
                    made.insert(half.clone(), part);
                }
                term = self.part(name, "AND", &[&term, &made[&half]])?;
            }
            terms.push(term);
        }
        self.plain(name, GateKind::Or, "OR", &terms.iter().map(String::as_str).collect::<Vec<_>>())
    }
}
