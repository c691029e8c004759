//! Exit statuses. Scripts depend on these numbers.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done = 0,
    No = 1,
    BadInput = 2,
    Incomplete = 3,
    Interrupted = 130,
}

pub const HELP: &str = "Exit status:
    0  done
    1  the answer is no: coverage is under the gate, no placement exists, or a check failed
    2  bad usage or input
    3  a limit ended the run before the answer was complete
  130  interrupted";
