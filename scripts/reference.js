// Writes docs/reference.md from the codecs, their types' comments, and the checks that decisions run.
const { readFileSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const codes = require('./codes.js')

const root = join(__dirname, '..')
const domain = (path) => require(join(root, 'dist', 'domain', `${path}.js`))
const { schemaOf } = domain('codec/shape')

const code = (text) => `\`${text}\``
const table = (head, rows) =>
  [head, head.map(() => '-'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')

/** A row for each type, in the order of `types.ts`, without the fields that all of them have. */
function typeTable(folder, codecs, suffix = '') {
  const source = readFileSync(join(root, 'src', 'domain', folder, 'types.ts'), 'utf8')
  const described = source.matchAll(
    /\/\*\*((?:(?!\*\/)[^])*)\*\/\nexport type (\w+) = \w+<'(\w+)'>/g,
  )
  const rows = [...described]
    .filter(([, , name, type]) => name === type + suffix)
    .map(([, comment, , type]) => {
      const { properties, required } = schemaOf(codecs[type], () => ({}))
      const fields = Object.keys(properties).map((one) => one + (required.includes(one) ? '' : '?'))
      return { type, fields, meaning: comment.replace(/\s+(\*\s+)?/g, ' ').trim() }
    })
  const missing = Object.keys(codecs).filter((type) => !rows.some((row) => row.type === type))
  if (missing.length > 0) throw new Error(`${folder}/types.ts does not describe ${missing}.`)
  const common = rows[0].fields.filter((field) => rows.every((row) => row.fields.includes(field)))
  const cells = rows.map(({ type, fields, meaning }) => {
    const own = fields.filter((field) => !common.includes(field))
    return [code(type), meaning, own.map(code).join(', ')]
  })
  const all = `Each has ${common.map(code).join(', ')}.`
  return `${all}\n\n${table(['Type', 'Meaning', 'Other fields'], cells)}`
}

function checkTables() {
  const { formationChecks, commandChecks } = domain('checks')
  const both = ({ beforeHolding, onMerging }) => [...beforeHolding, ...onMerging]
  const lists = [
    ['Forming a regroup', both(formationChecks.primary)],
    ['Forming at a partner', both(formationChecks.partner)],
    ...Object.entries(commandChecks).map(([type, checks]) => [code(type), checks]),
  ]
  return lists.flatMap(([heading, checks]) => [
    `### ${heading}`,
    table(
      ['Must hold', 'Else', 'Clause'],
      checks.map(({ name, codes, clause = '' }) => [name, codes.map(code).join(', '), clause]),
    ),
  ])
}

function referencePage() {
  const { serverMessages, memberMessages } = domain('messages/local-messages')
  return [
    '# Reference',
    `Every [command](#commands), [refusal code](#refusal-codes), [check](#checks), [message](#messages) and
[event](#events), made from the code by \`npm run api\`. A \`?\` marks an optional field. The
[API](api.md) has each field's type.`,
    '## Commands',
    typeTable('commands', domain('commands/commands').commandCodecs),
    '## Refusal codes',
    table(
      ['Code', 'Meaning'],
      Object.entries(codes).map(([name, meaning]) => [code(name), meaning]),
    ),
    '## Checks',
    'They run in this order, and the first that fails is the answer. `SyncGroup` has those of `CreateGroup`.',
    ...checkTables(),
    '## Messages',
    '### To the service server',
    typeTable('messages', serverMessages, 'ToServer'),
    '### To members',
    typeTable('messages', memberMessages, 'ToMembers'),
    '### To a partner',
    typeTable('messages', domain('messages/partner-messages').partnerMessages, 'ToPartner'),
    '## Events',
    typeTable('events', domain('events/events').eventCodecs),
  ].join('\n\n')
}

async function main() {
  const { format, resolveConfig } = require('prettier')
  const filepath = join(root, 'docs', 'reference.md')
  const options = { ...(await resolveConfig(filepath)), filepath }
  writeFileSync(filepath, await format(referencePage(), options))
}

if (require.main === module) void main()
module.exports = { referencePage }
