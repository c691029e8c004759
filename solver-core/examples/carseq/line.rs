//! An assembly line in CSPLib's format, and a sequence for it: the place of each car's class.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::common::input::File;

/// The surrogate constraints grow with the square of the cars.
const MOST_CARS: usize = 2000;
const CARS_A_ROW: usize = 30;

pub struct Class {
    pub name: usize,
    pub count: usize,
}

/// Where an option is fitted.
pub struct Station {
    pub most: i64,
    pub window: usize,
    /// By class.
    pub needs: Vec<bool>,
}

impl Station {
    /// How many cars need the option, when each class has its number from `counts`.
    pub fn demand(&self, counts: impl Iterator<Item = usize>) -> i64 {
        counts.zip(&self.needs).filter(|(_, needs)| **needs).map(|(count, _)| count as i64).sum()
    }
}

pub struct Line {
    pub cars: usize,
    pub classes: Vec<Class>,
    pub stations: Vec<Station>,
}

impl Line {
    pub fn read(path: &Path) -> Result<Self> {
        let file = File::read(path)?;
        let mut lines = file.lines().filter(|line| !line.words[0].starts_with('%'));
        let mut next = |count: usize, what: &str| {
            let line = lines.next().ok_or_else(|| file.lacks(what))?;
            line.expect(count, what).map(|()| line)
        };
        let header = next(3, "the numbers of cars, options and classes")?;
        let cars = header.count(0, "the number of cars", 1..=MOST_CARS)?;
        let options = header.count(1, "the number of options", 1..=MOST_CARS)?;
        let (maxima, windows) =
            (next(options, "each option's maximum")?, next(options, "each option's window")?);
        let station = |at| {
            let most = maxima.number(at, "a maximum", 0..=MOST_CARS as i64)?;
            Ok(Station {
                most,
                window: windows.count(at, "a window", 1..=MOST_CARS)?,
                needs: Vec::new(),
            })
        };
        let mut stations: Vec<Station> = (0..options).map(station).collect::<Result<_>>()?;
        let mut classes: Vec<Class> = Vec::new();
        for _ in 0..header.count(2, "the number of classes", 1..=MOST_CARS)? {
            let line = next(2 + options, "a class's number, its count and a flag for each option")?;
            let name = line.count(0, "a class's number", 0..=MOST_CARS)?;
            if classes.iter().any(|class| class.name == name) {
                return Err(line.error(format!("class {name} is listed twice")));
            }
            classes.push(Class { name, count: line.count(1, "a count", 0..=cars)? });
            for (at, station) in stations.iter_mut().enumerate() {
                station.needs.push(line.number(2 + at, "a flag", 0..=1)? == 1);
            }
        }
        if let Some(line) = lines.next() {
            return Err(
                line.error(format!("there are more than the {} classes announced", classes.len()))
            );
        }
        match classes.iter().map(|class| class.count).sum::<usize>() {
            total if total == cars => Ok(Self { cars, classes, stations }),
            total => {
                Err(header
                    .error(format!("{cars} cars are announced, but the classes have {total}")))
            }
        }
    }

    pub fn check(&self, sequence: &[usize]) -> Result<()> {
        for (place, class) in self.classes.iter().enumerate() {
            let built = sequence.iter().filter(|&&own| own == place).count();
            ensure!(built == class.count, "the sequence has {built} cars of class {}", class.name);
        }
        for station in &self.stations {
            for first in 0..sequence.len() {
                let window = sequence[first..].iter().take(station.window);
                let load = window.filter(|&&class| station.needs[class]).count() as i64;
                ensure!(load <= station.most, "the sequence overloads a station from car {first}");
            }
        }
        Ok(())
    }

    pub fn draw(&self, sequence: &[usize]) -> Vec<String> {
        let mut lines = Vec::new();
        for cars in sequence.chunks(CARS_A_ROW) {
            let names: String =
                cars.iter().map(|&class| format!("{:>3}", self.classes[class].name)).collect();
            lines.push(format!("class {names}"));
            for Station { most, window, needs } in &self.stations {
                let marks: String =
                    cars.iter().map(|&class| if needs[class] { "  x" } else { "  ." }).collect();
                lines.push(format!("{:6}{marks}", format!("{most}/{window}")));
            }
        }
        lines
    }
}
