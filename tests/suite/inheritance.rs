use sysmod::prelude::*;
use sysmod::{FaultKind, Loc, Shared, Statics};

use crate::{fault, saved};

mod base {
    use sysmod::prelude::*;

    #[sysmod::class(interface)]
    pub struct Named;

    #[sysmod::class]
    impl Named {
        pub fn name(&self) -> String;

        pub async fn greeting(&self) -> String {
            format!("I am {}", self.name().await)
        }
    }

    #[sysmod::class(abstract, implements(Named))]
    #[derive(Default)]
    pub struct Animal {
        #[location]
        pub meals: u32,
    }

    #[sysmod::class]
    impl Animal {
        pub fn feed(&mut self) -> u32 {
            self.meals += 1;
            self.meals
        }

        pub fn sound(&self) -> String {
            "hm".into()
        }

        pub fn mate(
            &self,
            cx: &mut Cx<Self>,
            _partner: Ref<super::Swimmer>,
        ) -> Option<Ref<Animal>> {
            Some(cx.this())
        }
    }
}

use base::{Animal, Named};

#[sysmod::class(abstract)]
#[derive(Default)]
pub struct Swimmer {
    #[extends]
    animal: Animal,
    strokes: u32,
}

#[sysmod::class]
impl Swimmer {
    pub fn swim(&mut self) -> u32 {
        self.strokes += 1;
        self.meals += 10;
        self.meals
    }
}

#[sysmod::class(abstract)]
#[derive(Default)]
pub struct Flyer {
    #[extends]
    animal: Animal,
}

#[sysmod::class]
impl Flyer {
    pub fn fly(&mut self) -> u32 {
        self.meals += 100;
        self.meals
    }
}

#[sysmod::class]
impl Animal for Flyer {
    async fn sound(&self) -> String {
        Animal::sound(self).await + ", tweet"
    }
}

#[sysmod::class]
#[derive(Default)]
pub struct Duck {
    #[extends]
    swimmer: Swimmer,
    #[extends]
    flyer: Flyer,
}

#[sysmod::class]
impl Swimmer for Duck {
    fn name(&self) -> String {
        "a duck".into()
    }

    fn mate(&self, cx: &mut Cx<Self>, partner: Ref<Animal>) -> Option<Ref<Duck>> {
        cx.cast(partner)
    }
}

mod elsewhere {
    use sysmod::prelude::*;

    #[sysmod::class]
    impl super::Duck {
        /// An object as a value (Var. 2.7.3).
        pub fn copy(&self) -> Self {
            self.clone()
        }

        pub fn write_twice(&mut self) {
            self.swimmer.meals = 1;
            self.flyer.meals = 2;
        }

        pub async fn double(&self, cx: &mut Cx<Self>, place: sysmod::Loc<u32>) {
            let value = cx.read(place).await;
            cx.write(place, 2 * value).await;
        }
    }
}

fn duck() -> (System, Ref<Duck>) {
    let mut sys = System::new();
    let duck = sys.create(Duck::default());
    (sys, duck)
}

#[test]
fn calls_are_bound_dynamically_through_parents_and_interfaces() {
    let (mut sys, duck) = duck();
    assert_eq!(sys.call(Ref::upcast::<Named>(duck).greeting()).unwrap(), "I am a duck");
    // The first parent only inherits `sound`, so the second one's override is the most specific.
    assert_eq!(sys.call(duck.sound()).unwrap(), "hm, tweet");
    assert_eq!(sys.call(Ref::upcast::<Animal>(duck).sound()).unwrap(), "hm, tweet");
}

#[test]
fn a_diamond_holds_its_base_once() {
    let (mut sys, duck) = duck();
    assert_eq!(
        [duck.feed(), duck.swim(), duck.fly(), duck.feed()].map(|call| sys.call(call).unwrap()),
        [1, 11, 111, 112]
    );
    assert_eq!(sys.get(Ref::upcast::<Flyer>(duck)).meals, 112);
    sys.get_mut(Ref::upcast::<Flyer>(duck)).meals = 5;
    assert_eq!(sys.call(duck.swim()).unwrap(), 15);
    let names: Vec<_> =
        sys.data_store().objects.remove(0).attributes.into_iter().map(|(name, _)| name).collect();
    assert_eq!(names, ["meals", "strokes"]);
    assert_eq!(System::load(saved(&sys).as_bytes()).unwrap().call(duck.fly()).unwrap(), 115);
    assert_eq!(fault(sys.call(duck.write_twice())).kind(), FaultKind::Class);
}

#[test]
fn overrides_may_be_co_and_contravariant() {
    let (mut sys, duck) = duck();
    let other = sys.create(Duck::default());
    let as_animal = sys.call(Ref::upcast::<Animal>(duck).mate(Ref::upcast(other))).unwrap();
    assert_eq!(as_animal, Some(Ref::upcast(other)));
    assert_eq!(sys.call(duck.mate(Ref::upcast(other))).unwrap(), Some(other));
}

#[test]
fn casts_are_checked() {
    let (mut sys, duck) = duck();
    let stack = sys.create(Stack::<i64> { items: Vec::new() });
    assert_eq!(sys.cast::<Duck>(Ref::upcast::<Named>(duck)), Some(duck));
    assert_eq!((sys.cast::<Duck>(stack), sys.cast::<Stack<String>>(stack)), (None, None));
    assert_eq!(Vec::from_iter(sys.objects::<Animal>()), [Ref::upcast(duck)]);
}

#[test]
fn a_copy_of_an_object_is_a_value() {
    let (mut sys, duck) = duck();
    let copy = sys.call(duck.copy()).unwrap();
    sys.call(duck.feed()).unwrap();
    assert_eq!((copy.meals, sys.get(duck).meals), (0, 1));
}

#[test]
fn a_location_reaches_an_attribute_even_of_the_running_object() {
    let (mut sys, duck) = duck();
    let meals: Loc<u32> = Animal::meals_location(Ref::upcast(duck));
    sys.write(meals, 21).unwrap();
    sys.spawn(duck.double(meals));
    sys.step().unwrap();
    let mut sys = System::load(saved(&sys).as_bytes()).unwrap();
    sys.run().unwrap();
    assert_eq!((sys.read(meals).unwrap(), sys.get(duck).flyer.meals), (42, 42));
}

#[sysmod::class]
pub struct Stack<T> {
    items: Vec<T>,
}

#[sysmod::class]
impl<T> Stack<T> {
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    pub async fn move_to(&mut self, other: Ref<Stack<T>>) {
        while let Some(item) = self.items.pop() {
            other.push(item).await;
        }
    }
}

sysmod::instance!(Stack<i64>, Stack<Shared<String>>);

#[sysmod::class]
pub struct Positives {
    #[extends]
    stack: Stack<i64>,
}

#[sysmod::class]
impl Stack<i64> for Positives {
    fn push(&mut self, item: i64) {
        self.items.extend(Some(item).filter(|item| *item > 0));
    }
}

#[test]
fn generic_classes_run_are_inherited_and_load() {
    let mut sys = System::new();
    let (from, to) = (
        sys.create(Stack { items: vec![1_i64, -2, 3] }),
        sys.create(Positives { stack: Stack { items: Vec::new() } }),
    );
    let texts = sys.create(Stack { items: vec![Shared::new("shared".to_owned())] });
    sys.spawn(from.move_to(Ref::upcast(to)));
    sys.step().unwrap();
    let mut sys = System::load(saved(&sys).as_bytes()).unwrap();
    sys.run().unwrap();
    assert_eq!((&sys.get(to).items, sys.get(texts).items[0].as_str()), (&vec![3, 1], "shared"));

    let unlisted = sys.create(Stack { items: vec![true] });
    sys.call(unlisted.push(false)).unwrap();
    let error = System::load(saved(&sys).as_bytes()).unwrap_err().to_string();
    assert!(error.contains("Stack<bool>") && error.contains("sysmod::instance!"), "{error}");
}

#[sysmod::statics]
#[derive(Default)]
pub struct Census {
    ducks: u32,
}

#[sysmod::statics]
impl Duck {
    pub async fn hatch(cx: &mut Cx<Statics>) -> u32 {
        cx.statics::<Census>().ducks += 1;
        cx.create(Duck::default()).feed().await;
        cx.statics::<Census>().ducks
    }
}

#[test]
fn static_attributes_and_operations_need_no_object() {
    let mut sys = System::new();
    sys.statics_mut::<Census>().ducks = 10;
    let thread = sys.spawn(Duck::hatch());
    sys.step().unwrap();
    let mut sys = System::load(saved(&sys).as_bytes()).unwrap();
    sys.run().unwrap();
    assert_eq!(
        (sys.result(thread), sys.statics::<Census>().ducks, sys.objects::<Duck>().len()),
        (Some(11), 11, 1)
    );
}

#[sysmod::class]
pub struct Cowboy;

#[sysmod::class]
impl Cowboy {
    pub fn draw(&self) {}
}

#[sysmod::class]
pub struct Painter;

#[sysmod::class]
impl Painter {
    pub fn draw(&self) {}
}

#[sysmod::class]
pub struct Both {
    #[extends]
    cowboy: Cowboy,
    #[extends]
    painter: Painter,
}

#[test]
fn two_parents_with_a_method_of_one_name_are_refused() {
    let mut sys = System::new();
    sys.create(Both { cowboy: Cowboy, painter: Painter });
    assert!(fault(sys.run()).message().contains("inherits both Cowboy::draw and Painter::draw"));
}

#[sysmod::class(interface)]
pub struct Comparable<T: Data>(std::marker::PhantomData<T>);

#[sysmod::class]
impl<T: Data> Comparable<T> {
    pub fn is_same(&self, other: T) -> bool;
}

#[sysmod::class(implements(Comparable<Ref<Coin>>))]
pub struct Coin;

#[sysmod::class]
impl Comparable<Ref<Coin>> for Coin {
    fn is_same(&self, cx: &mut Cx<Self>, other: Ref<Coin>) -> bool {
        cx.this() == other
    }
}

#[test]
fn a_class_may_name_itself_in_the_arguments_of_a_parent() {
    let mut sys = System::new();
    let coin = sys.create(Coin);
    assert!(sys.call(Ref::upcast::<Comparable<Ref<Coin>>>(coin).is_same(coin)).unwrap());
}

#[sysmod::class]
#[derive(Default)]
pub struct Poker {
    #[extends]
    game: sysmod_test_library::Game,
}

#[sysmod::class]
impl sysmod_test_library::Game for Poker {
    fn stake(&self) -> u32 {
        5
    }
}

#[test]
fn a_parent_may_come_from_another_crate_and_cannot_slip_past_the_profile() {
    let mut sys = System::new();
    let poker = sys.create(Poker::default());
    sys.spawn(poker.play());
    sys.step().unwrap();
    let mut sys = System::load(saved(&sys).as_bytes()).unwrap();
    assert_eq!(sys.call(poker.play()).unwrap(), 10);
    sys.set_profile::<crate::profiles::Actors>();
    assert!(fault(sys.run()).message().contains("Game::play breaks the rule `deterministic`"));
}
