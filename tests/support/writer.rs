//! Writes generated netlists as .bench, with nets that are known by their numbers.

use std::io::Write;

use super::naive::Naive;

pub struct Bench<'a> {
    pub out: &'a mut dyn Write,
    pub nets: usize,
}

impl Bench<'_> {
    pub fn inputs(&mut self, count: usize) -> Vec<usize> {
        let nets = self.nets..self.nets + count;
        self.nets += count;
        nets.inspect(|net| writeln!(self.out, "INPUT(n{net})").unwrap()).collect()
    }

    pub fn define(&mut self, net: usize, kind: &str, operands: &[usize]) {
        let operands: Vec<String> = operands.iter().map(|net| format!("n{net}")).collect();
        writeln!(self.out, "n{net} = {kind}({})", operands.join(", ")).unwrap();
    }

    pub fn gate(&mut self, kind: &str, operands: &[usize]) -> usize {
        self.define(self.nets, kind, operands);
        self.nets += 1;
        self.nets - 1
    }

    pub fn output(&mut self, net: usize) {
        writeln!(self.out, "OUTPUT(n{net})").unwrap();
    }

    /// A copy of a combinational circuit on these inputs. Returns its outputs.
    pub fn instance(&mut self, circuit: &Naive, inputs: &[usize]) -> Vec<usize> {
        let mut copies = vec![usize::MAX; circuit.nets.len()];
        for (&own, &given) in circuit.inputs.iter().zip(inputs) {
            copies[own] = given;
        }

        for &gate in &circuit.order {
            let net = &circuit.nets[gate];
            let operands: Vec<usize> = net.operands.iter().map(|&net| copies[net]).collect();
            copies[gate] = self.gate(net.keyword(), &operands);
        }
        circuit.outputs.iter().map(|&net| copies[net]).collect()
    }

    /// An array of ripple-carry adders.
    pub fn multiplier(&mut self, width: usize) {
        let (a, b) = (self.inputs(width), self.inputs(width));
        let mut sum: Vec<usize> = a.iter().map(|&a| self.gate("AND", &[a, b[0]])).collect();
        for &b in &b[1..] {
            self.output(sum.remove(0));
            let (mut next, mut carry) = (Vec::new(), None);
            for (place, &a) in a.iter().enumerate() {
                let terms: Vec<usize> = [self.gate("AND", &[a, b])]
                    .into_iter()
                    .chain(sum.get(place).copied())
                    .chain(carry)
                    .collect();
                let (mut bit, mut over) =
                    (self.gate("XOR", &terms[..2]), self.gate("AND", &terms[..2]));
                if let Some(&third) = terms.get(2) {
                    let both = self.gate("AND", &[bit, third]);
                    (bit, over) = (self.gate("XOR", &[bit, third]), self.gate("OR", &[over, both]));
                }
                next.push(bit);
                carry = Some(over);
            }
            sum = next.into_iter().chain(carry).collect();
        }
        sum.into_iter().for_each(|net| self.output(net));
    }
}

/// The text of what `shape` writes.
pub fn bench_text(shape: impl FnOnce(&mut Bench<'_>)) -> String {
    let mut text = Vec::new();
    shape(&mut Bench { out: &mut text, nets: 0 });
    String::from_utf8(text).unwrap()
}
