// Writes the docs' tables of checks from the lists that the decisions run.
// A table stands between `<!-- checks: NAME -->` and `<!-- end -->`.
const { readFileSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')

const pages = ['docs/lifecycle.md', 'docs/incidents.md', 'docs/calls.md', 'docs/configuration.md']

function listsOf({ formationChecks: { primary, partner }, commandChecks }) {
  return {
    primary: [...primary.beforeHolding, ...primary.onMerging],
    partner: [...partner.beforeHolding, ...partner.onMerging],
    ...commandChecks,
  }
}

function withTables(text, lists) {
  return text.replace(/<!-- checks: (\w+) -->[^]*?<!-- end -->/g, (_, list) => {
    const rows = lists[list].map(({ name, codes, clause = '' }) => [
      name,
      codes.map((code) => `\`${code}\``).join(', '),
      clause,
    ])
    const table = [['Must hold, in this order', 'Else', 'Clause'], ['-', '-', '-'], ...rows]
    const lines = table.map((cells) => `| ${cells.join(' | ')} |`)
    return [`<!-- checks: ${list} -->`, '', ...lines, '', '<!-- end -->'].join('\n')
  })
}

async function main() {
  const lists = listsOf(require('../dist/domain/checks.js'))
  for (const page of pages) {
    const file = join(__dirname, '..', page)
    const text = withTables(readFileSync(file, 'utf8'), lists)
    const prettier = require('prettier')
    const options = { ...(await prettier.resolveConfig(file)), filepath: file }
    writeFileSync(file, await prettier.format(text, options))
  }
}

if (require.main === module) void main()
module.exports = { pages, listsOf, withTables }
