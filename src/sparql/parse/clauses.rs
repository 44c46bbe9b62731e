//! The forms of a query, and their clauses.

use super::Parser;
use super::patterns::{filtered, pattern_of};
use super::triples::Block;
use crate::hash::HashSet;
use crate::owl::{self, Formula, Function};
use crate::read::sparql::Parse;
use crate::sparql::syntax::{
    Aggregate, Dataset, Expression, GraphPattern, Query, QueryKind, Select, SetFunction,
    TermPattern, Triples, is_invented,
};
use crate::term::encode_iri;
use oxrdf::{NamedNode, Variable};
use std::mem::take;

const UPDATES: [&str; 10] =
    ["INSERT", "DELETE", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD", "WITH"];

/// What a query shows.
enum Projection {
    /// With the offset of `*`.
    All(usize),
    Items(Vec<Item>),
    /// These variables, whether or not the pattern has them.
    Given(Vec<Variable>),
}

struct Item {
    offset: usize,
    variable: Variable,
    expression: Option<Expression>,
}

impl Parser<'_> {
    pub(super) fn query(mut self) -> Parse<Query> {
        if self.scanner.rest().is_empty() {
            return Err(self.scanner.fault(0, "the query is empty"));
        }
        self.scanner.declarations()?;
        self.aggregates = Some(Vec::new());
        let (mut select, mut dataset) = (Select::default(), None);
        let (kind, projection) = if self.scanner.sees_keyword("SELECT") {
            (QueryKind::Select, self.projection(&mut select)?)
        } else if self.scanner.takes_keyword("ASK") {
            (QueryKind::Ask, Projection::Given(Vec::new()))
        } else if self.scanner.takes_keyword("DESCRIBE") {
            (QueryKind::Describe, self.described()?)
        } else if self.scanner.takes_keyword("CONSTRUCT") {
            let is_short = !self.scanner.sees("{");
            if is_short {
                dataset = self.dataset()?;
                self.scanner.expect_keyword("WHERE")?;
            }
            let template = self.template(is_short)?;
            let pattern = pattern_of(template.clone());
            let projection = Projection::Given(pattern.in_scope().into_iter().cloned().collect());
            if is_short {
                select.pattern = pattern;
                return self.finish(QueryKind::Construct(template), select, projection, dataset);
            }
            (QueryKind::Construct(template), projection)
        } else if let Some(keyword) = UPDATES.iter().find(|it| self.scanner.sees_keyword(it)) {
            let cause = format!(
                "{keyword} is not supported: it is an update, and a query is read-only; `hornpipe update` changes a database"
            );
            return Err(self.scanner.fault(self.scanner.position(), cause));
        } else {
            return Err(self.scanner.expected("SELECT, ASK, CONSTRUCT or DESCRIBE"));
        };
        dataset = self.dataset()?;
        let is_optional = matches!(kind, QueryKind::Describe);
        if !is_optional || self.scanner.sees("{") || self.scanner.sees_keyword("WHERE") {
            select.pattern = self.where_clause()?;
        }
        self.finish(kind, select, projection, dataset)
    }

    fn finish(
        mut self,
        kind: QueryKind,
        select: Select,
        projection: Projection,
        dataset: Option<Dataset>,
    ) -> Parse<Query> {
        let select = self.modifiers(select, projection)?;
        if !self.scanner.rest().is_empty() {
            return Err(self
                .scanner
                .expected("GROUP BY, HAVING, ORDER BY, LIMIT, OFFSET, VALUES or the end"));
        }
        Ok(Query { kind, select, dataset })
    }

    pub(super) fn subquery(&mut self) -> Parse<Select> {
        self.aggregates = Some(Vec::new());
        let mut select = Select::default();
        let projection = self.projection(&mut select)?;
        select.pattern = self.where_clause()?;
        self.modifiers(select, projection)
    }

    fn where_clause(&mut self) -> Parse<GraphPattern> {
        if !self.scanner.takes_keyword("WHERE") && !self.scanner.sees("{") {
            return Err(self.scanner.expected("WHERE or '{'"));
        }
        self.group()
    }

    fn projection(&mut self, select: &mut Select) -> Parse<Projection> {
        self.scanner.expect_keyword("SELECT")?;
        select.distinct =
            self.scanner.takes_keyword("DISTINCT") || self.scanner.takes_keyword("REDUCED");
        let (start, mut items) = (self.scanner.position(), Vec::new());
        if self.scanner.takes("*") {
            return Ok(Projection::All(start));
        }
        loop {
            let offset = self.scanner.position();
            if let Some(variable) = self.variable() {
                items.push(Item { offset, variable, expression: None });
            } else if self.scanner.opens("(")? {
                let (expression, _, variable) = self.assignment()?;
                items.push(Item { offset, variable, expression: Some(expression) });
            } else if items.is_empty() {
                return Err(self.scanner.expected("a variable, '*' or (expression AS ?variable)"));
            } else {
                return Ok(Projection::Items(items));
            }
        }
    }

    fn described(&mut self) -> Parse<Projection> {
        let (start, mut items) = (self.scanner.position(), Vec::new());
        if self.scanner.takes("*") {
            return Ok(Projection::All(start));
        }
        while let (offset, Some(name)) = (self.scanner.position(), self.variable_or_iri()?) {
            items.push(match name {
                TermPattern::NamedNode(iri) => {
                    self.scanner.count_operator()?;
                    let expression = owl::Expression::constant(encode_iri(iri.as_str()));
                    let formula = Formula { expression, parameters: Vec::new() };
                    let variable = Variable::new_unchecked(self.invent("resource"));
                    Item {
                        offset,
                        variable,
                        expression: Some(Expression { formula, tests: Vec::new() }),
                    }
                }
                TermPattern::Variable(variable) => Item { offset, variable, expression: None },
                _ => continue,
            });
        }
        if items.is_empty() {
            Err(self.scanner.expected("a variable, an IRI or '*'"))
        } else {
            Ok(Projection::Items(items))
        }
    }

    /// That of `CONSTRUCT WHERE` is a pattern too, and counts as one.
    fn template(&mut self, is_pattern: bool) -> Parse<Triples> {
        let start = self.scanner.position();
        self.scanner.open("{")?;
        let mut block =
            Block { parser: self, triples: Triples::default(), is_template: !is_pattern };
        while block.statement()? && block.parser.scanner.takes(".") {}
        let triples = block.triples;
        self.scanner.takes(".");
        self.scanner.close("a triple, '.' or ", "}")?;
        if !triples.paths.is_empty() {
            return Err(self.scanner.fault(start, "a template cannot hold a path"));
        }
        Ok(triples)
    }

    fn dataset(&mut self) -> Parse<Option<Dataset>> {
        let mut found = None::<Dataset>;
        while self.scanner.takes_keyword("FROM") {
            let Dataset { default, named } = found.get_or_insert_default();
            let graphs = if self.scanner.takes_keyword("NAMED") { named } else { default };
            graphs.push(NamedNode::new_unchecked(self.scanner.expect_iri()?));
        }
        Ok(found)
    }

    /// Reads the clauses after the pattern, and applies them and the projection in SPARQL's order.
    fn modifiers(&mut self, mut select: Select, projection: Projection) -> Parse<Select> {
        let aggregates = self.aggregates.take();
        let keys = self.group_keys(&mut select.pattern)?;
        self.aggregates = aggregates;
        let mut conditions = Vec::new();
        if self.scanner.takes_keyword("HAVING") {
            while conditions.is_empty() || self.sees_condition() {
                conditions.push(self.expression(|it| it.constraint())?);
            }
        }
        let order = self.sort_keys()?;
        self.slice(&mut select)?;

        let aggregates = self.aggregates.take().unwrap_or_default();
        let is_grouped = !keys.is_empty() || !aggregates.is_empty();
        if is_grouped {
            select.pattern =
                GraphPattern::Group(take(&mut select.pattern).into(), keys, aggregates);
        }
        select.pattern = filtered(take(&mut select.pattern), conditions);
        if self.scanner.takes_keyword("VALUES") {
            select.pattern = GraphPattern::join(take(&mut select.pattern), self.values()?);
        }
        self.project(&mut select, projection, is_grouped)?;
        for (expression, descends) in order {
            select.order.push((self.named(&mut select.pattern, expression, None), descends));
        }
        Ok(select)
    }

    /// The variable that holds the expression's value, which the pattern is extended with if need be.
    fn named(
        &mut self,
        pattern: &mut GraphPattern,
        expression: Expression,
        name: Option<Variable>,
    ) -> Variable {
        if let Some(variable) =
            expression.as_variable().filter(|it| name.as_ref().is_none_or(|name| name == it))
        {
            return variable;
        }
        let name = name.unwrap_or_else(|| Variable::new_unchecked(self.invent("key")));
        *pattern = GraphPattern::Extend(take(pattern).into(), name.clone(), expression);
        name
    }

    /// Whether one more condition of GROUP BY, HAVING or ORDER BY starts here.
    fn sees_condition(&self) -> bool {
        let ends = ["HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES"];
        self.scanner.rest().starts_with(|c: char| c.is_alphabetic() || "(?$<:".contains(c))
            && !ends.iter().any(|keyword| self.scanner.sees_keyword(keyword))
    }

    /// A variable, or what may follow FILTER.
    fn condition(&mut self) -> Parse<Expression> {
        let is_variable = self.scanner.sees_variable();
        self.expression(if is_variable { |it| it.term() } else { |it| it.constraint() })
    }

    fn group_keys(&mut self, pattern: &mut GraphPattern) -> Parse<Vec<Variable>> {
        let mut keys = Vec::new();
        if !self.scanner.takes_keyword("GROUP") {
            return Ok(keys);
        }
        self.scanner.expect_keyword("BY")?;
        while keys.is_empty() || self.sees_condition() {
            let (expression, name) = if self.scanner.opens("(")? {
                self.scanner.count_operator()?;
                let expression = self.expression(|it| it.expression())?;
                let name =
                    self.scanner.takes_keyword("AS").then(|| self.expect_variable()).transpose()?;
                self.scanner.close("an operator, AS or ", ")").map(|()| (expression, name))?
            } else {
                (self.condition()?, None)
            };
            keys.push(self.named(pattern, expression, name));
        }
        Ok(keys)
    }

    fn sort_keys(&mut self) -> Parse<Vec<(Expression, bool)>> {
        let mut keys = Vec::new();
        if !self.scanner.takes_keyword("ORDER") {
            return Ok(keys);
        }
        self.scanner.expect_keyword("BY")?;
        while keys.is_empty() || self.sees_condition() {
            let descends = self.scanner.takes_keyword("DESC");
            if (descends || self.scanner.takes_keyword("ASC")) && !self.scanner.sees("(") {
                return Err(self.scanner.expected("'('"));
            } else if !self.scanner.sees_variable() {
                self.scanner.count_operator()?;
            }
            keys.push((self.condition()?, descends));
        }
        Ok(keys)
    }

    fn slice(&mut self, select: &mut Select) -> Parse<()> {
        let mut offset = None;
        for _ in 0..2 {
            if select.limit.is_none() && self.scanner.takes_keyword("LIMIT") {
                select.limit = Some(self.scanner.count()?);
            } else if offset.is_none() && self.scanner.takes_keyword("OFFSET") {
                offset = Some(self.scanner.count()?);
            }
        }
        select.offset = offset.unwrap_or(0);
        Ok(())
    }

    fn project(
        &mut self,
        select: &mut Select,
        projection: Projection,
        is_grouped: bool,
    ) -> Parse<()> {
        let mut visible: HashSet<_> = select.pattern.in_scope().into_iter().cloned().collect();
        let items = match projection {
            Projection::All(offset) if is_grouped => {
                return Err(self
                    .scanner
                    .fault(offset, "'*' cannot select from groups; name the keys and aggregates"));
            }
            Projection::All(_) => {
                select.variables =
                    visible.into_iter().filter(|it| !is_invented(it.as_str())).collect();
                select.variables.sort_by_key(|it| self.ranks.get(it.as_str()).copied());
                return Ok(());
            }
            Projection::Given(variables) => {
                select.variables = variables;
                return Ok(());
            }
            Projection::Items(items) => items,
        };
        let mut selected = HashSet::default();
        for Item { offset, variable, expression } in items {
            let used =
                expression.as_ref().map_or_else(|| vec![variable.clone()], required_variables);
            let cause = match used.iter().find(|it| is_grouped && !visible.contains(*it)) {
                Some(it) => format!(
                    "{it} is not grouped; add it to GROUP BY, or use an aggregate such as SAMPLE({it})"
                ),
                None if !selected.insert(variable.clone()) => {
                    format!("{variable} is selected twice")
                }
                None if expression.is_some() && !visible.insert(variable.clone()) => {
                    format!("{variable} is in use already; AS needs a new variable")
                }
                None => {
                    if let Some(expression) = expression {
                        select.pattern = GraphPattern::Extend(
                            take(&mut select.pattern).into(),
                            variable.clone(),
                            expression,
                        );
                    }
                    select.variables.push(variable);
                    continue;
                }
            };
            return Err(self.scanner.fault(offset, cause));
        }
        Ok(())
    }

    /// Reads an aggregate if one stands here, and gives the name of its result.
    pub(super) fn aggregate_call(&mut self) -> Parse<Option<String>> {
        let (start, word) = (self.scanner.position(), self.scanner.word());
        let mut function = match word.to_ascii_uppercase().as_str() {
            "COUNT" => SetFunction::Count,
            "SUM" => SetFunction::Sum,
            "AVG" => SetFunction::Average,
            "MIN" => SetFunction::Min,
            "MAX" => SetFunction::Max,
            "SAMPLE" => SetFunction::Sample,
            "GROUP_CONCAT" => SetFunction::Concat(" ".into()),
            _ => return Ok(None),
        };
        let Some(mut aggregates) = self.aggregates.take() else {
            let cause = format!(
                "{word} can stand only in SELECT, HAVING and ORDER BY, and not in another aggregate"
            );
            return Err(self.scanner.fault(start, cause));
        };
        self.scanner.advance(word.len());
        self.scanner.open("(")?;
        self.scanner.count_operator()?;
        let distinct = self.scanner.takes_keyword("DISTINCT");
        let counts_rows = function == SetFunction::Count && self.scanner.takes("*");
        let argument = (!counts_rows).then(|| self.expression(|it| it.expression())).transpose()?;
        if let SetFunction::Concat(separator) = &mut function
            && self.scanner.takes(";")
        {
            self.scanner.expect_keyword("SEPARATOR")?;
            let text = if self.scanner.takes("=") { self.scanner.string()? } else { None };
            *separator = text.ok_or_else(|| self.scanner.expected("'=' and a string"))?;
        }
        self.scanner.close("", ")")?;
        let same = aggregates.iter().find(|it| {
            let formulas = [&it.argument, &argument].map(|it| it.as_ref().map(|it| &it.formula));
            (&it.function, it.distinct, formulas[0]) == (&function, distinct, formulas[1])
        });
        let name = same.map(|it| it.result.as_str().to_owned()).unwrap_or_else(|| {
            let name = self.invent("aggregate");
            aggregates.push(Aggregate {
                result: Variable::new_unchecked(&name),
                function,
                distinct,
                argument,
            });
            name
        });
        self.aggregates = Some(aggregates);
        Ok(Some(name))
    }
}

/// The variables of an expression, but for those that it allows to be unbound.
fn required_variables(expression: &Expression) -> Vec<Variable> {
    let Formula { expression, parameters } = &expression.formula;
    let (mut required, mut pending) = (Vec::new(), vec![expression]);
    while let Some(part) = pending.pop() {
        match part {
            owl::Expression::Call(Function::Bound | Function::Coalesce, _) => {}
            owl::Expression::Variable(it) if !is_invented(&parameters[*it]) => {
                required.push(Variable::new_unchecked(&parameters[*it]))
            }
            _ => pending.extend(part.operands().iter().rev()),
        }
    }
    required
}
