// Every figure that has a target, as a bar whose length is its distance from that target.
const { shown, targetOf } = require('./figures.js')

const width = 900
const rowHeight = 24
const top = 64
const middle = 560
const pixelsPerDoubling = 36
const colours = { met: '#1f6fb2', missed: '#c2500f' }

function chartOf(figures) {
  const rows = figures.filter(({ target }) => target)
  const bottom = top + rows.length * rowHeight
  const height = bottom + 52
  const ticks = [1 / 16, 1 / 4, 1, 4].map((margin) => {
    const x = xOf(margin)
    const label = margin < 1 ? `1/${1 / margin}` : margin === 1 ? 'target' : `${margin} times`
    return `<path d="M${x} ${top - 6}V${bottom}" stroke="${margin === 1 ? '#222' : '#ddd'}"/>${text(x, bottom + 16, label, 'middle')}`
  })
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" role="img" font-family="sans-serif" font-size="13" fill="#222">
<title>Each measure against its target</title>
<rect width="100%" height="100%" fill="#fff"/>
<g font-size="16" font-weight="bold">${text(16, 26, 'Each measure against its target')}</g>
${text(middle - 8, top - 14, '← misses it', 'end')}${text(middle + 8, top - 14, 'beats it →')}
${ticks.join('\n')}
${rows.map(rowOf).join('\n')}
<g fill="#555">${text(16, height - 12, 'Bars are medians on a logarithmic scale. Thin lines run from the lowest round to the highest.')}</g>
</svg>
`
}

function rowOf({ name, label = name, median, low, high, target, isMet }, index) {
  const y = top + index * rowHeight + rowHeight / 2
  const place = (value) => xOf(target.atLeast ? value / target.atLeast : target.atMost / value)
  const colour = isMet ? colours.met : colours.missed
  return [
    text(16, y + 4, label),
    `<path d="M${middle} ${y}H${place(median)}" stroke="${colour}" stroke-width="14"/>`,
    `<path d="M${place(low)} ${y}H${place(high)}" stroke="#222"/>`,
    text(720, y + 4, shown(median), 'end'),
    text(732, y + 4, targetOf(target)),
    `<g fill="${colour}" font-weight="bold">${text(width - 16, y + 4, isMet ? 'met' : 'missed', 'end')}</g>`,
  ].join('')
}

function xOf(margin) {
  const doublings = Math.min(3, Math.max(-5.5, Math.log2(margin)))
  return Math.round(middle + doublings * pixelsPerDoubling)
}

function text(x, y, words, anchor = 'start') {
  return `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`
}

module.exports = { chartOf }
