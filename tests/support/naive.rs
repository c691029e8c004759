//! A naive model of a .bench netlist, with a reader and a fault list of its own. It shares no code
//! with the product, and takes only one statement a line.

use std::collections::HashMap;

#[derive(Clone, PartialEq)]
pub enum Function {
    /// An input, a flop, or a net that nothing drives.
    Free,
    And,
    Or,
    Xor,
    /// The bits of the table, lowest row first.
    Table(Vec<bool>),
}

pub struct Net {
    pub name: String,
    pub function: Function,
    pub inverts: bool,
    pub operands: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Site {
    Stem(usize),
    /// A gate, and the place among its operands.
    Pin(usize, usize),
    /// A response column.
    Output(usize),
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub name: String,
    pub site: Site,
    pub stuck_at: bool,
}

#[derive(Default)]
pub struct Naive {
    pub nets: Vec<Net>,
    /// Inputs, then flops.
    pub inputs: Vec<usize>,
    /// Distinct outputs, then flop data pins.
    pub outputs: Vec<usize>,
    pub flops: usize,
    /// The gates, each after those that it reads.
    pub order: Vec<usize>,
}

impl Naive {
    pub fn parse(text: &str) -> Self {
        let (mut circuit, mut numbers, mut flops) = (Self::default(), HashMap::new(), Vec::new());
        for line in text.lines().map(|line| line.split('#').next().unwrap()) {
            let words: Vec<&str> = line
                .split([' ', '\t', '(', ')', ',', '='])
                .filter(|word| !word.is_empty())
                .collect();
            let mut net = |name: &str| {
                *numbers.entry(name.to_owned()).or_insert_with(|| {
                    let name = name.to_owned();
                    circuit.nets.push(Net {
                        name,
                        function: Function::Free,
                        inverts: false,
                        operands: vec![],
                    });
                    circuit.nets.len() - 1
                })
            };
            match words[..] {
                [] => {}
                ["INPUT", name] if !line.contains('=') => circuit.inputs.push(net(name)),
                ["OUTPUT", name] if !line.contains('=') => {
                    let net = net(name);
                    circuit.outputs.extend(Some(net).filter(|net| !circuit.outputs.contains(net)));
                }
                [name, "DFF", data] => flops.push((net(name), net(data))),
                [name, keyword, ref rest @ ..] => {
                    let (keyword, gate) = (keyword.to_uppercase(), net(name));
                    let operands = rest[usize::from(keyword == "LUT")..]
                        .iter()
                        .map(|name| net(name))
                        .collect();
                    let inverts = ["NAND", "NOR", "XNOR", "NOT", "GND"].contains(&&*keyword);
                    let function = match &*keyword {
                        "AND" | "NAND" | "BUF" | "BUFF" | "NOT" | "VDD" | "GND" => Function::And,
                        "OR" | "NOR" => Function::Or,
                        "XOR" | "XNOR" => Function::Xor,
                        "MUX" => table("D8"),
                        "LUT" => table(&rest[0][2..]),
                        _ => panic!("the naive reader does not know {line}"),
                    };
                    circuit.nets[gate] = Net { name: name.to_owned(), function, inverts, operands };
                }
                _ => panic!("the naive reader does not know {line}"),
            }
        }
        circuit.flops = flops.len();
        circuit.inputs.extend(flops.iter().map(|&(state, _)| state));
        circuit.outputs.extend(flops.iter().map(|&(_, data)| data));
        circuit.sort();
        circuit
    }

    fn sort(&mut self) {
        let mut is_ready: Vec<bool> =
            self.nets.iter().map(|net| net.function == Function::Free).collect();
        while is_ready.contains(&false) {
            for (gate, net) in self.nets.iter().enumerate() {
                if !is_ready[gate] && net.operands.iter().all(|&operand| is_ready[operand]) {
                    is_ready[gate] = true;
                    self.order.push(gate);
                }
            }
        }
    }

    /// Two faults on each net, and two on each branch of a net with several readers.
    pub fn faults(&self) -> Vec<Fault> {
        let mut branches = vec![Vec::new(); self.nets.len()];
        for (gate, net) in self.nets.iter().enumerate() {
            for (pin, &operand) in net.operands.iter().enumerate() {
                let earlier = net.operands[..pin].iter().filter(|&&other| other == operand).count();
                let reader = if earlier == 0 {
                    net.name.clone()
                } else {
                    format!("{}({})", net.name, earlier + 1)
                };
                branches[operand].push((reader, Site::Pin(gate, pin)));
            }
        }
        for (column, &net) in self.outputs.iter().enumerate() {
            let reader = match (column + self.flops).checked_sub(self.outputs.len()) {
                Some(flop) => {
                    self.nets[self.inputs[self.inputs.len() - self.flops + flop]].name.clone()
                }
                None => format!("{}_PO", self.nets[net].name),
            };
            branches[net].push((reader, Site::Output(column)));
        }
        let mut sites = Vec::new();
        for (index, (net, branches)) in self.nets.iter().zip(branches).enumerate() {
            sites.push((net.name.clone(), Site::Stem(index)));
            if branches.len() > 1 {
                sites.extend(
                    branches
                        .into_iter()
                        .map(|(reader, site)| (format!("{}->{reader}", net.name), site)),
                );
            }
        }
        let faults = |(name, site): (String, Site)| {
            [false, true].map(|stuck_at| Fault {
                name: format!("{name} /{}", u8::from(stuck_at)),
                site,
                stuck_at,
            })
        };
        sites.into_iter().flat_map(faults).collect()
    }
}

fn table(hex: &str) -> Function {
    let digits = hex.chars().rev().map(|digit| digit.to_digit(16).unwrap());
    Function::Table(digits.flat_map(|digit| (0..4).map(move |bit| digit >> bit & 1 == 1)).collect())
}

impl Net {
    /// What .bench calls the gate, which must be one of the eight that every tool reads.
    pub fn keyword(&self) -> &'static str {
        let pair = match (&self.function, self.operands.len()) {
            (Function::And, 1) => ["BUFF", "NOT"],
            (Function::And, 2..) => ["AND", "NAND"],
            (Function::Or, _) => ["OR", "NOR"],
            (Function::Xor, _) => ["XOR", "XNOR"],
            _ => panic!("{} is not a common gate", self.name),
        };
        pair[usize::from(self.inverts)]
    }

    /// The gate's value in 64 patterns, given that of each pin.
    pub fn evaluate(&self, pin: impl Fn(usize) -> u64) -> u64 {
        let pins = (0..self.operands.len()).map(&pin);
        let value = match &self.function {
            Function::Free => unreachable!("only gates are evaluated"),
            Function::And => pins.fold(!0, |all, word| all & word),
            Function::Or => pins.fold(0, |any, word| any | word),
            Function::Xor => pins.fold(0, |parity, word| parity ^ word),
            Function::Table(bits) => {
                let matches = |row: usize| {
                    pins.clone()
                        .enumerate()
                        .fold(!0, |all, (at, word)| all & (word ^ word_of(row >> at & 1 == 0)))
                };
                (0..bits.len()).filter(|&row| bits[row]).fold(0, |any, row| any | matches(row))
            }
        };
        value ^ word_of(self.inverts)
    }
}

pub fn word_of(bit: bool) -> u64 {
    if bit { !0 } else { 0 }
}
