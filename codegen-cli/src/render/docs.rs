//! Notes become doc comments that stay text: no doctest, no HTML, no link.

/// The lines of a doc comment, each as it follows `///`.
pub(super) fn lines<'a>(notes: impl IntoIterator<Item = &'a String>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let mut in_list = false;
    for line in notes.into_iter().flat_map(|note| note.lines().chain([""])) {
        // rustc refuses the characters that turn the direction of text.
        let is_gap = |c: char| {
            c.is_whitespace()
                || c.is_control()
                || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        };
        let words: Vec<_> = line.split(is_gap).filter(|word| !word.is_empty()).collect();
        let is_item = words.len() > 1 && is_list_mark(words[0]);
        if (words.is_empty() || in_list != is_item)
            && lines.last().is_some_and(|last| !last.is_empty())
        {
            lines.push(String::new());
        }
        if let Some((mark, rest)) = words.split_first() {
            let text = if is_item {
                format!("{mark} {}", escaped(&rest.join(" ")))
            } else {
                escaped(&words.join(" "))
            };
            lines.push(format!(" {text}"));
            in_list = is_item;
        }
    }
    lines.pop();
    lines
}

fn is_list_mark(word: &str) -> bool {
    let is_number =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit());
    matches!(word, "-" | "*" | "+") || word.strip_suffix(['.', ')']).is_some_and(is_number)
}

fn escaped(line: &str) -> String {
    let has_spans = line.matches('`').count().is_multiple_of(2) && !line.contains("``");
    let mut in_span = false;
    let mut text = String::new();
    for (at, c) in line.char_indices() {
        let starts_block =
            at == 0 && "#>~=|-+*_".contains(c) || ".)".contains(c) && is_list_mark(&line[..=at]);
        if c == '`' && has_spans {
            in_span = !in_span;
        } else if starts_block || !in_span && "`<[\\".contains(c) {
            text.push('\\');
        }
        text.push(c);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_note_cannot_become_a_doctest() {
        let notes = ["```rust\n    exit(1)\n~~~", "- one\n-     > two\nList<T> `a<b>` [x]"]
            .map(String::from);
        let expected = [
            r" \`\`\`rust",
            " exit(1)",
            r" \~~~",
            "",
            " - one",
            r" - \> two",
            "",
            r" List\<T> `a<b>` \[x]",
        ];
        assert_eq!(lines(&notes), expected);
    }
}
