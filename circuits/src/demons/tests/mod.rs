mod search;
mod tables;
