//! ORDER BY. Each term becomes an integer in the same order, and rows are sorted by those.

use super::batch::{Batch, Slot};
use super::numbering::{Numbering, first_rows};
use super::runtime::Runtime;
use super::scalar::{Scalar, rescaled};
use crate::error::Result;
use crate::owl::SortKey;
use crate::sparql::UNBOUND;
use crate::term::TermId;
use rayon::prelude::*;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// All texts of the dictionary are ranked once queries have sorted this share of its size.
const SHARE_BEFORE_RANKING: usize = 4;
const PARALLEL_ROWS: usize = 1 << 13;

/// The rows at these positions of the order. Ties stay as they came.
pub fn sorted_rows(
    runtime: &Runtime<'_>,
    table: &Batch,
    order: &[(Slot, bool)],
    wanted: Range<usize>,
) -> Result<Vec<u32>> {
    let (mut start, mut end) = (wanted.start.min(table.len), wanted.end.min(table.len));
    let (mut rows, mut columns) = (table.rows_where(|_| start < end), Vec::<Vec<u64>>::new());
    let bytes = rows.len() * (16 + 8 * order.len());
    runtime.budget.charge(bytes)?;
    for &(slot, descends) in order {
        let terms: Vec<_> = rows.iter().map(|&row| table.get(slot, row as usize)).collect();
        let mut keys = integer_keys(runtime, &terms)?;
        let (least, greatest) =
            keys.iter().fold((u64::MAX, 0), |(a, b), &key| (key.min(a), key.max(b)));
        keys.iter_mut()
            .for_each(|key| *key = if descends { greatest - *key } else { *key - least });
        if columns.is_empty() && (end - start) * 2 < rows.len() {
            // Only the rows between the first keys of the two borders can be among the wanted ones.
            let mut scratch = keys.clone();
            let last = *scratch.select_nth_unstable(end - 1).1;
            let first = *scratch[..end].select_nth_unstable(start).1;
            let skipped = keys.iter().filter(|&&key| key < first).count();
            (start, end) = (start - skipped, end - skipped);
            (rows, keys) =
                rows.iter().zip(&keys).filter(|(_, key)| (first..=last).contains(key)).unzip();
        }
        columns.push(keys);
    }
    let positions = sorted_positions(&columns, rows.len());
    runtime.budget.refund(bytes);
    Ok(positions.get(start..end).unwrap_or_default().iter().map(|&it| rows[it as usize]).collect())
}

fn sorted_positions(columns: &[Vec<u64>], len: usize) -> Vec<u32> {
    let width = |greatest: u64| u64::BITS - greatest.leading_zeros();
    let widths: Vec<_> =
        columns.iter().map(|keys| width(keys.iter().copied().max().unwrap_or(0))).collect();
    let position_width = width(len as u64);
    if widths.iter().sum::<u32>() + position_width >= u64::BITS {
        // The leading bits of the keys travel with each position, and decide most comparisons.
        let leading = |position: usize| {
            let (mut bits, mut free) = (0_u128, u128::BITS - u32::BITS);
            for (keys, &width) in columns.iter().zip(&widths) {
                let taken = width.min(free);
                bits = bits << taken | u128::from(keys[position]) >> (width - taken);
                free -= taken;
            }
            bits << u32::BITS | position as u128
        };
        let mut packed: Vec<_> = (0..len).map(leading).collect();
        let keys = |packed: u128| columns.iter().map(move |keys| keys[packed as u32 as usize]);
        sort(&mut packed, rayon::current_num_threads());
        if widths.iter().sum::<u32>() > u128::BITS - u32::BITS {
            let ties = packed.par_chunk_by_mut(|a, b| a >> u32::BITS == b >> u32::BITS);
            ties.filter(|tie| tie.len() > 1)
                .for_each(|tie| tie.par_sort_by(|&a, &b| keys(a).cmp(keys(b))));
        }
        return packed.into_iter().map(|packed| packed as u32).collect();
    }
    let mut packed = vec![0; len];
    for (keys, width) in columns.iter().zip(widths) {
        packed.iter_mut().zip(keys).for_each(|(packed, key)| *packed = *packed << width | key);
    }
    packed
        .iter_mut()
        .zip(0..)
        .for_each(|(packed, position)| *packed = *packed << position_width | position);
    sort(&mut packed, rayon::current_num_threads());
    packed.into_iter().map(|packed| (packed & ((1 << position_width) - 1)) as u32).collect()
}

/// Halves the work for each thread. The standard sort is twice as fast on integers as the parallel one.
fn sort<T: Ord + Send>(items: &mut [T], threads: usize) {
    if threads < 2 || items.len() < PARALLEL_ROWS {
        return items.sort_unstable();
    }
    let (low, _, high) = items.select_nth_unstable(items.len() / threads * (threads / 2));
    rayon::join(|| sort(low, threads / 2), || sort(high, threads - threads / 2));
}

/// Integers that are in the order of the terms.
fn integer_keys(runtime: &Runtime<'_>, terms: &[TermId]) -> Result<Vec<u64>> {
    let by_rank = || {
        let ranks = runtime.values.ranks.get()?;
        let rank = |&term: &TermId| {
            if term == UNBOUND {
                Some(0)
            } else {
                ranks.get(term.index()).filter(|&&it| it > 0).map(|&it| u64::from(it))
            }
        };
        terms.iter().map(rank).collect::<Option<Vec<_>>>()
    };
    if let Some(keys) =
        by_rank().or_else(|| by_value(runtime, terms)).or_else(|| by_ending(runtime, terms))
    {
        return Ok(keys);
    }
    let budget = runtime.budget.scratch();
    let numbers = Numbering::default().of_terms(terms, &budget)?;
    let distinct: Vec<_> =
        first_rows(&numbers, &mut 0).into_iter().map(|row| terms[row as usize]).collect();
    note_texts(runtime, &distinct)?;
    if let Some(keys) = by_rank() {
        return Ok(keys);
    }
    let ranks = ranks(runtime, &distinct)?;
    Ok(numbers.into_iter().map(|number| ranks[number as usize].into()).collect())
}

/// For terms that are all exact numbers, all doubles or all moments.
fn by_value(runtime: &Runtime<'_>, terms: &[TermId]) -> Option<Vec<u64>> {
    let first = runtime.scalar(terms.iter().copied().find(|&term| term != UNBOUND)?);
    if !matches!(first, Scalar::Exact { .. } | Scalar::Double(_) | Scalar::Moment { .. }) {
        return None;
    }
    let values: Vec<_> =
        terms.par_chunks(PARALLEL_ROWS).map(|terms| runtime.scalars(terms)).collect();
    let scales = values
        .iter()
        .flatten()
        .filter_map(|it| if let Scalar::Exact { scale, .. } = it { Some(*scale) } else { None });
    let common = scales.max().unwrap_or(0);
    let key = |value: Scalar| match (first, value) {
        (_, Scalar::Error) => Some(i64::MIN),
        (Scalar::Exact { .. }, Scalar::Exact { units, scale, .. }) => {
            rescaled(units, scale, common).filter(|&it| it > i64::MIN)
        }
        (Scalar::Double(_), Scalar::Double(number)) => Some(SortKey::ordered(number)),
        (Scalar::Moment { .. }, Scalar::Moment { micros, .. }) => Some(micros),
        _ => None,
    };
    in_chunks(terms.len(), |chunk, keys| {
        let mut pairs = keys.iter_mut().zip(&values[chunk]);
        pairs.try_for_each(|(cell, &value)| {
            key(value).map(|it| *cell = it.cast_unsigned() ^ 1 << 63)
        })
    })
}

/// So many keys, which `fill` gives for each numbered chunk of [`PARALLEL_ROWS`], if it can.
fn in_chunks(
    len: usize,
    fill: impl Fn(usize, &mut [u64]) -> Option<()> + Sync,
) -> Option<Vec<u64>> {
    let mut keys = vec![0; len];
    let chunks = keys.par_chunks_mut(PARALLEL_ROWS).enumerate();
    chunks.try_for_each(|(chunk, keys)| fill(chunk, keys)).map(|()| keys)
}

/// For IRIs that differ only in their last eight bytes or fewer, as numbered ones do.
fn by_ending(runtime: &Runtime<'_>, terms: &[TermId]) -> Option<Vec<u64>> {
    let sample = terms.iter().step_by(terms.len() / 256 + 1).map(|&it| runtime.text(it));
    let stem = sample.reduce(|mut stem, text| {
        let common = stem.bytes().zip(text.bytes()).take_while(|(a, b)| a == b).count();
        stem.truncate(stem.floor_char_boundary(common));
        stem
    })?;
    let stem =
        stem.strip_prefix('<')?.trim_end_matches(|it: char| it.is_ascii_digit() || it == '>');
    let key = |buffer: &mut String, &term: &TermId| {
        runtime.load(term, buffer);
        let (mut key, ending) =
            ([0; 8], buffer.strip_prefix('<')?.strip_prefix(stem)?.strip_suffix('>')?);
        key.get_mut(..ending.len())?.copy_from_slice(ending.as_bytes());
        Some(u64::from_be_bytes(key))
    };
    in_chunks(terms.len(), |chunk, keys| {
        let (terms, mut buffer) = (&terms[chunk * PARALLEL_ROWS..][..keys.len()], String::new());
        keys.chunks_mut(512).zip(terms.chunks(512)).try_for_each(|(keys, terms)| {
            runtime.dictionary.prefetch_texts(terms.iter().copied());
            let mut pairs = keys.iter_mut().zip(terms);
            pairs.try_for_each(|(cell, term)| key(&mut buffer, term).map(|it| *cell = it))
        })
    })
}

/// Counts the terms that are about to be compared by their text, and ranks the dictionary's once that
/// would have been cheaper.
pub fn note_texts(runtime: &Runtime<'_>, terms: &[TermId]) -> Result<()> {
    let (dictionary, values) = (&runtime.dictionary, runtime.values);
    if values.ranks.get().is_some() || runtime.budget.limits_memory() {
        return Ok(());
    }
    let is_text =
        |term: &TermId| term.index() < dictionary.len() && dictionary.is_name_or_string(*term);
    let count = terms.iter().copied().filter(is_text).count();
    if (values.sorted.fetch_add(count, Relaxed) + count) * SHARE_BEFORE_RANKING > dictionary.len() {
        // If a limit ends the ranking, the next query is not to pay for it again.
        values.sorted.store(0, Relaxed);
        let texts: Vec<_> = (0..dictionary.len() as u32).map(TermId).filter(is_text).collect();
        let mut all = vec![0; dictionary.len()];
        texts.iter().zip(ranks(runtime, &texts)?).for_each(|(term, rank)| all[term.index()] = rank);
        let _ = values.ranks.set(all);
    }
    Ok(())
}

/// From 1. Terms of equal value have equal ranks.
fn ranks(runtime: &Runtime<'_>, terms: &[TermId]) -> Result<Vec<u32>> {
    let (budget, mut keys) = (runtime.budget.scratch(), Vec::with_capacity(terms.len()));
    for (chunk, start) in terms.chunks(8 * PARALLEL_ROWS).zip((0..).step_by(8 * PARALLEL_ROWS)) {
        let positions = chunk.par_iter().enumerate().with_min_len(PARALLEL_ROWS / 8);
        keys.par_extend(positions.map_init(String::new, |buffer, (at, &term)| {
            (runtime.sort_key(term, buffer), start + at)
        }));
        budget.charge(
            keys[start..]
                .iter()
                .map(|(key, _)| size_of::<(SortKey, usize)>() + key.text_bytes())
                .sum(),
        )?;
    }
    keys.par_sort_by(|a, b| a.0.cmp(&b.0));
    let mut ranks = vec![0; terms.len()];
    for (rank, equals) in (1..).zip(keys.chunk_by(|a, b| a.0 == b.0)) {
        equals.iter().for_each(|&(_, position)| ranks[position] = rank);
    }
    Ok(ranks)
}

/// The order of two terms, for MIN and MAX.
#[inline(always)]
pub fn compare(
    runtime: &Runtime<'_>,
    (a, x): (TermId, Scalar),
    (b, y): (TermId, Scalar),
) -> Ordering {
    // An exact number may round to a double that it differs from.
    let by_value = x.order(y).filter(|_| std::mem::discriminant(&x) == std::mem::discriminant(&y));
    by_value.unwrap_or_else(|| compare_texts(runtime, a, b))
}

fn compare_texts(runtime: &Runtime<'_>, a: TermId, b: TermId) -> Ordering {
    let rank =
        |term: TermId| runtime.values.ranks.get()?.get(term.index()).filter(|&&rank| rank > 0);
    match (rank(a), rank(b)) {
        (Some(a), Some(b)) => a.cmp(b),
        _ if a == b => Ordering::Equal,
        _ => runtime.sort_key(a, &mut String::new()).cmp(&runtime.sort_key(b, &mut String::new())),
    }
}
