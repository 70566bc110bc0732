//! The types that UML and the common languages have built in.

use super::names::is_listed;

/// Each Rust type, and its other names in lower case and without `_`, `_t` or spaces.
const SCALARS: [(&str, &str); 16] = [
    ("bool", "boolean eboolean atomicboolean atomicbool atomicflag"),
    (
        "i64",
        "int integer long longlong longint longlongint int64 intfast64 bigint eint elong eintegerobject signed \
             signedint atomicinteger atomiclong ssize off",
    ),
    ("i32", "int32 intfast32"),
    ("i16", "short shortint int16 smallint eshort"),
    ("i8", "int8 sbyte signedchar"),
    (
        "u64",
        "uint unsigned unsignedint unsignedlong unsignedlonglong unsignedlongint ulong uint64 uintfast64 \
             natural unlimitednatural nonnegativeinteger",
    ),
    ("u32", "uint32 uintfast32"),
    ("u16", "uint16 ushort unsignedshort"),
    ("u8", "byte ubyte uint8 uintfast8 unsignedchar ebyte"),
    ("usize", "size"),
    ("isize", "ptrdiff"),
    ("f64", "double float real number longdouble float64 edouble efloat"),
    ("f32", "float32"),
    ("char", "character rune wchar echar"),
    (
        "String",
        "str string text varchar nvarchar charsequence stringview wstring qstring estring stringbuilder",
    ),
    (
        "std::time::Duration",
        "duration timespan timedelta milliseconds seconds nanoseconds microseconds",
    ),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Container {
    List,
    Set,
    Map,
    Optional,
    Tuple,
    Result,
    /// A pointer, a future or a cell, which leaves only what it holds.
    Wrapper,
}

const CONTAINERS: [(Container, &str); 7] = [
    (
        Container::List,
        "list arraylist linkedlist mutablelist ilist ireadonlylist elist qlist vec vector qvector \
                       staticvector array readonlyarray span seq sequence collection icollection iterable \
                       ienumerable bag orderedset linkedhashset queue deque arraydeque vecdeque stack \
                       observablecollection initializerlist",
    ),
    (
        Container::Set,
        "set hashset treeset sortedset mutableset iset enumset btreeset unorderedset frozenset",
    ),
    (
        Container::Map,
        "map hashmap treemap sortedmap linkedhashmap concurrenthashmap concurrentmap mutablemap \
                      enummap hashtable dict dictionary idictionary mapping btreemap unorderedmap qmap record",
    ),
    (Container::Optional, "optional option maybe nullable"),
    (Container::Tuple, "pair tuple triple keyvaluepair"),
    (Container::Result, "result expected"),
    (
        Container::Wrapper,
        "uniqueptr sharedptr weakptr referencewrapper box rc arc ref refcell mutex atomic \
                          atomicreference weakreference lazy future completablefuture promise task valuetask",
    ),
];

fn key(name: &str) -> String {
    name.strip_suffix("_t").unwrap_or(name).replace(['_', ' '], "").to_lowercase()
}

pub(super) fn scalar(name: &str) -> Option<&'static str> {
    // `Size` is an author's type, and `size_t` is C's.
    let key = Some(key(name)).filter(|key| name.ends_with("_t") || !is_listed(key, "size off"))?;
    SCALARS
        .iter()
        .find(|(rust, names)| *rust == key || is_listed(&key, names))
        .map(|(rust, _)| *rust)
}

pub(super) fn is_void(name: &str) -> bool {
    is_listed(&key(name), "void unit none nothing blank")
}

pub(super) fn is_bytes(name: &str) -> bool {
    is_listed(&key(name), "bytes bytearray ebytearray")
}

pub(super) fn container(name: &str, has_arguments: bool) -> Option<Container> {
    let key = key(name);
    let (container, _) = CONTAINERS.iter().find(|(_, names)| is_listed(&key, names))?;
    // A bare `List` is a list of something. A bare `Task` or `Record` is the author's own word.
    (has_arguments
        || is_listed(
            &key,
            "list arraylist array collection set hashset map hashmap dict dictionary",
        ))
    .then_some(*container)
}
