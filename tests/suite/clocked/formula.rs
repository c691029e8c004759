//! The functions of the test's cells: sums of products, such as `A&!S | B&S`, which Liberty reads
//! as they are.

/// What a formula reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    /// An input pin, by its place.
    Pin(usize),
    /// A bit of the state: `IQ` is the first and `IQ1` the second. `IQN` is a complement.
    State(usize),
}

#[derive(Clone, Debug)]
pub struct Formula {
    pub text: &'static str,
    pub variables: Vec<Variable>,
    /// The value for each row. A row's lowest bit is the first variable.
    pub table: Vec<bool>,
}

impl Formula {
    pub fn new(text: &'static str, pins: &[&str]) -> Self {
        if let "0" | "1" = text {
            return Self { text, variables: Vec::new(), table: vec![text == "1"] };
        }

        let products: Vec<Vec<(Variable, bool)>> = text
            .split('|')
            .map(|product| product.split('&').map(|word| literal(word.trim(), pins)).collect())
            .collect();
        let mut variables = Vec::new();
        for &(variable, _) in products.iter().flatten() {
            if !variables.contains(&variable) {
                variables.push(variable);
            }
        }

        let holds = |row: usize, &(variable, value): &(Variable, bool)| {
            let place = variables.iter().position(|&own| own == variable).unwrap();
            (row >> place & 1 == 1) == value
        };
        let table = (0..1 << variables.len())
            .map(|row| products.iter().any(|product| product.iter().all(|own| holds(row, own))))
            .collect();
        Self { text, variables, table }
    }

    pub fn value(&self, pins: &[bool], states: &[bool]) -> bool {
        let mut row = 0;
        let mut weight = 1;
        for variable in &self.variables {
            row += weight
                * usize::from(match *variable {
                    Variable::Pin(pin) => pins[pin],
                    Variable::State(bit) => states[bit],
                });
            weight *= 2;
        }
        self.table[row]
    }

    pub fn pins(&self) -> impl Iterator<Item = usize> {
        self.variables.iter().filter_map(|variable| match *variable {
            Variable::Pin(pin) => Some(pin),
            Variable::State(_) => None,
        })
    }

    /// Whether it is 1 when all that it reads is 0, as `!RN` is.
    pub fn is_active_low(&self) -> bool {
        self.table[0]
    }
}

/// The variable of a word such as `!A`, and the value that makes the word true.
fn literal(word: &str, pins: &[&str]) -> (Variable, bool) {
    let name = word.trim_start_matches('!');
    let value = name == word;
    match name {
        "IQ" => (Variable::State(0), value),
        "IQN" => (Variable::State(0), !value),
        "IQ1" => (Variable::State(1), value),
        "IQN1" => (Variable::State(1), !value),
        _ => (Variable::Pin(pins.iter().position(|&pin| pin == name).expect(name)), value),
    }
}
