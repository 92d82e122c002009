//! Renders a table as CSV, HTML or aligned text. A user's file name is escaped, so it never acts as markup or formula.

pub(super) enum Cell {
    Text(String),
    Number(String),
}

impl Cell {
    pub(super) fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub(super) fn integer(number: impl ToString) -> Self {
        Self::Number(number.to_string())
    }

    pub(super) fn decimal(number: impl Into<Option<f64>>, places: usize) -> Self {
        Self::Number(number.into().map_or_else(String::new, |number| format!("{number:.places$}")))
    }

    fn content(&self) -> &str {
        let (Self::Text(content) | Self::Number(content)) = self;
        content
    }
}

pub(super) fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub(super) struct Table {
    pub columns: &'static [&'static str],
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub(super) fn csv(&self) -> String {
        let field = |cell: &Cell| match cell {
            Cell::Number(number) => number.clone(),
            Cell::Text(text) => {
                // A spreadsheet would run a text that starts like a formula.
                let guard =
                    if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
                match text.contains([',', ';', '"', '\n', '\r']) {
                    true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
                    false => format!("{guard}{text}"),
                }
            }
        };
        let lines = self.rows.iter().map(|row| row.iter().map(field).collect::<Vec<_>>().join(","));
        std::iter::once(self.columns.join(",")).chain(lines).map(|line| line + "\n").collect()
    }

    pub(super) fn html(&self) -> String {
        let cell = |cell: &Cell| match cell {
            Cell::Text(text) => format!("<td>{}</td>", escape_html(text)),
            Cell::Number(number) => format!("<td class=\"n\">{number}</td>"),
        };
        let head: String = self
            .columns
            .iter()
            .map(|name| format!("<th>{}</th>", name.replace('_', " ")))
            .collect();
        let row =
            |row: &Vec<Cell>| format!("<tr>{}</tr>\n", row.iter().map(cell).collect::<String>());
        format!(
            "<table>\n<tr>{head}</tr>\n{}</table>\n",
            self.rows.iter().map(row).collect::<String>()
        )
    }

    pub(super) fn text(&self) -> String {
        let width = |column: usize| {
            self.rows
                .iter()
                .map(|row| row[column].content().chars().count())
                .fold(self.columns[column].len(), usize::max)
        };
        let widths: Vec<usize> = (0..self.columns.len()).map(width).collect();
        let line = |row: &Vec<Cell>| {
            let pad = |(cell, &width): (&Cell, &usize)| match cell {
                Cell::Text(text) => format!("{text:<width$}"),
                Cell::Number(number) => format!("{number:>width$}"),
            };
            row.iter().zip(&widths).map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned()
                + "\n"
        };
        let head = self.columns.iter().map(|name| Cell::text(name.replace('_', " "))).collect();
        std::iter::once(&head).chain(&self.rows).map(line).collect()
    }
}
