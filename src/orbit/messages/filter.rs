//! STAPI's `filter`, in CQL2 JSON or text: bounds on the viewing angles, joined by "and".

use crate::orbit::dynamics::{AngleLimits, ViewingLimits};
use crate::text;
use crate::text::{Fields, InputError, Result, Value, excerpt};

const MAX_TERMS: usize = 64;

pub(super) fn filter(value: Value) -> Result<ViewingLimits> {
    let mut viewing = ViewingLimits::default();
    match value.object() {
        Ok(_) => json(value, &mut viewing, &mut 0)?,
        Err(_) => return text(&value.text()?),
    }
    normalise(viewing)
}

/// A filter in CQL2 text, such as `view:off_nadir <= 20 AND view:sun_elevation BETWEEN 30 AND 60`.
pub(super) fn text(filter: &str) -> Result<ViewingLimits> {
    let spaced = filter
        .replace(['"', '(', ')'], " ")
        .replace('<', " < ")
        .replace('>', " > ");
    let spaced = spaced.replace("< =", "<= ").replace("> =", ">= ");
    let mut words = spaced.split_whitespace();
    let mut next = || words.next().unwrap_or_default();
    let mut viewing = ViewingLimits::default();
    loop {
        let bounds = property(&mut viewing, next())?;
        let operator = next();
        if operator.eq_ignore_ascii_case("between") {
            tighten(bounds, ">=", text::number(next())?)?;
            conjunction(next())?;
            tighten(bounds, "<=", text::number(next())?)?;
        } else {
            tighten(
                bounds,
                operator,
                text::number(next()).map_err(|_| unknown_operator(operator))?,
            )?;
        }
        match next() {
            "" => return normalise(viewing),
            word => conjunction(word)?,
        }
    }
}

fn json(value: Value, viewing: &mut ViewingLimits, terms: &mut usize) -> Result<()> {
    *terms += 1;
    if *terms > MAX_TERMS {
        return Err(InputError::new(
            text::Fault::Limit,
            "",
            format!("is past the limit of {MAX_TERMS} terms"),
        ));
    }
    let object = value.object()?;
    let operator = object.text("op")?;
    let arguments = object.get("args")?;
    if object.is_empty() {
        return Ok(());
    }
    let operator = operator
        .ok_or_else(|| InputError::missing("op"))?
        .to_ascii_lowercase();
    let arguments = arguments.ok_or_else(|| InputError::missing("args"))?;
    if operator == "and" {
        return arguments
            .entries()
            .try_for_each(|term| json(term, viewing, terms));
    }
    // Drafts of CQL2 put the two ends of "between" in a list of their own.
    let operands: Vec<Value> = arguments
        .entries()
        .flat_map(Value::entries)
        .take(4)
        .collect();
    let named = operands
        .iter()
        .enumerate()
        .find_map(|(index, &operand)| Some((index, property_name(operand)?)));
    match (operator.as_str(), &operands[..], named) {
        ("between", [_, least, most], Some((0, name))) => {
            tighten(property(viewing, &name)?, ">=", least.number()?)?;
            tighten(property(viewing, &name)?, "<=", most.number()?)
        }
        (_, [_, limit], Some((0, name))) => {
            tighten(property(viewing, &name)?, &operator, limit.number()?)
        }
        (_, [limit, _], Some((1, name))) => {
            let mirrored = if operator.contains('<') {
                operator.replace('<', ">")
            } else {
                operator.replace('>', "<")
            };
            tighten(property(viewing, &name)?, &mirrored, limit.number()?)
        }
        _ => Err(unknown_operator(&operator)),
    }
}

fn property_name(operand: Value) -> Option<String> {
    let object = operand.object().ok()?;
    let name = object.text("property").ok()??;
    Some(name.into_owned())
}

fn property<'a>(viewing: &'a mut ViewingLimits, name: &str) -> Result<&'a mut AngleLimits> {
    match name.to_ascii_lowercase().trim_start_matches("properties.") {
        "view:off_nadir" => Ok(&mut viewing.off_nadir),
        "view:sun_elevation" => Ok(&mut viewing.sun_elevation),
        _ => Err(InputError::invalid(format!(
            "cannot evaluate {}: only view:off_nadir and view:sun_elevation are known",
            excerpt(name)
        ))),
    }
}

fn tighten(bounds: &mut AngleLimits, operator: &str, degrees: f64) -> Result<()> {
    match operator {
        "<" | "<=" => bounds.most = Some(bounds.most.map_or(degrees, |most| most.min(degrees))),
        ">" | ">=" => bounds.least = Some(bounds.least.map_or(degrees, |least| least.max(degrees))),
        _ => return Err(unknown_operator(operator)),
    }
    Ok(())
}

fn conjunction(word: &str) -> Result<()> {
    if word.eq_ignore_ascii_case("and") {
        Ok(())
    } else {
        Err(unknown_operator(word))
    }
}

fn unknown_operator(operator: &str) -> InputError {
    let known =
        "only \"and\", and <, <=, >, >= or \"between\" of a property and numbers, are known";
    InputError::invalid(format!("cannot evaluate {}: {known}", excerpt(operator)))
}

/// Bounds that every picture keeps are dropped, and those that none can are refused.
fn normalise(mut viewing: ViewingLimits) -> Result<ViewingLimits> {
    for (name, bounds, lowest) in [
        ("view:off_nadir", &mut viewing.off_nadir, 0.0),
        ("view:sun_elevation", &mut viewing.sun_elevation, -90.0),
    ] {
        *bounds = AngleLimits {
            least: bounds.least.filter(|&least| least > lowest),
            most: bounds.most.filter(|&most| most < 90.0),
        };
        if bounds.least.unwrap_or(lowest) >= bounds.most.unwrap_or(90.0) {
            return Err(InputError::invalid(format!("leaves no range of {name}")));
        }
    }
    Ok(viewing)
}
