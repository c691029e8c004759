//! The items of a module, by their first words; and `assign`.

use super::Parser;
use super::declaration::SWITCH_NETS;
use super::gates::Sink;
use super::lexer::Class;
use super::logic::ONE;
use super::primitive::Primitive;
use crate::diagnostic::{Diagnostic, quote};

impl Parser<'_> {
    pub(super) fn read_item(&mut self) -> Result<(), Diagnostic> {
        let first = self.token.name;
        match self.token.class {
            Class::Word => {}
            Class::End => return Err(self.expected("`endmodule`")),
            _ if self.token.is(";") => return self.advance().map(drop),
            _ => return self.read_instances(),
        }
        match first.text {
            "input" | "output" | "inout" | "wire" | "tri" | "uwire" | "reg" | "logic"
            | "integer" | "supply0" | "supply1" => self.read_declarations(),
            "assign" => self.read_assignments(),
            "always" | "always_ff" | "always_comb" | "always_latch" => self.read_always(),
            "parameter" | "localparam" => self.read_parameters(";"),
            "defparam" => self.read_defparams(),
            "generate" | "endgenerate" => self.advance().map(drop),
            "for" | "if" | "case" | "begin" => self.nested(Self::read_generate),
            "function" if !self.draft.scopes.is_outermost() => {
                Err(self.behavioural(first, "a function in a generate block"))
            }
            "specify" => self.read_specify(),
            "pullup" | "pulldown" if self.reads_models => self.read_pulls(),
            "initial" | "function" | "task" | "specparam" | "genvar" | "timeunit"
            | "timeprecision" => self.skip_statement(),
            "real" | "realtime" | "time" | "event" | "typedef" | "import" => {
                Err(self.behavioural(first, &quote(first.text)))
            }
            "nmos" | "pmos" | "cmos" | "rnmos" | "rpmos" | "rcmos" | "tran" | "tranif0"
            | "tranif1" | "rtran" | "rtranif0" | "rtranif1" | "pullup" | "pulldown" => {
                Err(self.switch_level())
            }
            "module" | "macromodule" | "primitive" => Err(self.expected("`endmodule`")),
            "endmodule" => Err(self.expected("`end`")),
            word if SWITCH_NETS.contains(&word) => Err(self.switch_level()),
            word => match Primitive::named(word) {
                Some(primitive) => self.read_primitives(primitive),
                None => self.read_instances(),
            },
        }
    }

    fn read_assignments(&mut self) -> Result<(), Diagnostic> {
        self.advance()?;
        self.skip_strengths()?;
        self.skip_delay()?;
        self.read_list(";", |parser| {
            let place = parser.token.name;
            let target = parser.read_target()?;
            if target.bits.iter().any(|own| own.condition != ONE) {
                return Err(parser.lexer.error(place, "the selects of this side must be constant"));
            }
            parser.expect("=")?;
            let right = parser.read_expression()?;
            let values = parser.assigned_bits(place, right, target.width)?;
            let needs = target.bits.iter().map(|own| (values[own.source], Sink::Net(own.bit)));
            parser.make_gates(place, &mut Vec::from_iter(needs))
        })
    }
}
