// A figure is a median with its spread. A ratio pairs rounds that ran side by side.

function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b)
  const place = share * (sorted.length - 1)
  const below = sorted[Math.floor(place)]
  return below + (sorted[Math.ceil(place)] - below) * (place % 1)
}

function figure(name, unit, samples) {
  const [low, median, high] = [0, 0.5, 1].map((share) => quantile(samples, share))
  return { name, unit, median, low, high, samples }
}

/** A figure for each contestant, from one field of its results. */
function figuresOf(results, field, unit) {
  return Object.entries(results).map(([name, rounds]) =>
    figure(
      name,
      unit,
      rounds.map((round) => round[field]),
    ),
  )
}

/** `target` is `{ atLeast }` or `{ atMost }`. */
function ratio(name, top, bottom, target) {
  const samples = top.samples.map(
    (value, round) => value / (bottom.samples[round] ?? bottom.median),
  )
  const result = figure(name, 'times', samples)
  if (!target) return result
  const { atLeast = 0, atMost = Infinity } = target
  return { ...result, target, isMet: result.median >= atLeast && result.median <= atMost }
}

const numbers = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 })
const shown = (value) => numbers.format(value)
const counted = (value) => value.toLocaleString('en')

function targetOf({ atLeast, atMost }) {
  return atLeast ? `at least ${atLeast}` : `at most ${atMost}`
}

function lineOf({ name, unit, median, low, high, samples, target, isMet }) {
  const spread = samples.length > 1 ? ` (${shown(low)} to ${shown(high)})` : ''
  const verdict = target ? `; target ${targetOf(target)}: ${isMet ? 'met' : 'MISSED'}` : ''
  return `  ${name.padEnd(56)}${shown(median).padStart(9)} ${unit}${spread}${verdict}`
}

module.exports = { counted, figure, figuresOf, lineOf, quantile, ratio, shown, targetOf }
