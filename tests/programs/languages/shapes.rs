// Enums, strings, collections and trait methods, for the console and for names.
#![allow(dead_code)]
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::rc::Rc;

enum Shape {
    Empty,
    Circle(u32),
    Block { width: i16, height: i16 },
}

#[derive(Clone, Copy)]
enum Colour {
    Red,
    Green,
}

struct Square {
    side: u32,
}

struct Pair(u8, i64);

trait Area {
    fn area(&self) -> u32;
}

impl Area for Square {
    #[inline(never)]
    fn area(&self) -> u32 {
        self.side * self.side // the area is computed
    }
}

impl Square {
    #[inline(never)]
    fn grow(&mut self, by: u32) {
        self.side += by;
    }
}

#[inline(never)]
fn pause() {}

fn main() {
    let some = Some(3u32);
    let none: Option<u32> = None;
    let outcome: Result<u8, i32> = Err(-7);
    let empty = Shape::Empty;
    let circle = Shape::Circle(9);
    let block = Shape::Block { width: 2, height: -4 };
    let nested = Some(Shape::Circle(1));
    let absent: Option<Shape> = None;
    let unboxed: Option<Box<u32>> = None;
    let colour = Colour::Green;
    let pair = Pair(1, -2);
    let tuple = (4u16, false);
    let text = "caf\u{e9}";
    let maybe_text = Some("yes");
    let letter = 'z';
    let owned = String::from("grown");
    let maybe_owned: Option<String> = None;
    let numbers = vec![10i32, -20, 30];
    let slice = &numbers[1..];
    let words = vec![String::from("a"), String::from("bc")];
    let shared = Rc::new(5u32);
    let hashed: HashMap<u8, i64> = (0..40).map(|i| (i, -i64::from(i))).collect();
    let seen = HashSet::from([String::from("once")]);
    let sorted: BTreeMap<u16, u64> = (0..150).map(|i| (i, 2 * u64::from(i))).collect();
    let unique = BTreeSet::from([3u8, 1, 2]);
    let bare: BTreeMap<u8, u8> = BTreeMap::new();
    let mut ring = VecDeque::from([2i16, 3]);
    ring.push_front(1);
    let mut square = Square { side: 2 };
    pause(); // all are set
    square.grow(1);
    println!("{}", square.area());
    let _ = (&some, &none, &outcome, &empty, &circle, &block, &nested, &absent, &unboxed, &colour);
    let _ = (&pair, &tuple, &text, &maybe_text, &letter, &owned, &maybe_owned, &slice, &words, &shared);
    let _ = (&hashed, &seen, &sorted, &unique, &bare, &ring);
}
