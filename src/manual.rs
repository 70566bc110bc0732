//! The manual's pages, so that their examples run as tests.

macro_rules! pages {
    ($($page:ident)*) => {$(
        #[doc = include_str!(concat!("../docs/", stringify!($page), ".md"))]
        mod $page {}
    )*};
}

pages! {
    associations
    classes
    components
    concurrency
    conformance
    profiles
    scheduling
    search
    statecharts
}

#[doc = include_str!("../README.md")]
mod readme {}
