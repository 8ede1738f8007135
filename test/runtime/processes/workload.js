const { createHash } = require('node:crypto')

const uri = (name) => `sip:${name}@fire.example`
const by = uri('admin')
const settings = { id: 'fire.example', administrators: [by], snapshotEvery: 100 }
const groupCount = 20
const largeSize = 5000

function createGroup(name, users) {
  const configuration = { name, services: { mcptt: {} } }
  const members = users.map((user) => ({ user: uri(user) }))
  return { type: 'CreateGroup', by, group: uri(name), members, configuration }
}

const setUp = Array.from({ length: groupCount }, (_, n) => createGroup(`g${n}`, [`unit-${n}`]))

/** The same for the same seed and index, so that a later process can repeat it. */
function commandAt(seed, index) {
  const id = `${seed}-${index}`
  const [kind, a, b, c] = createHash('sha256').update(id).digest()
  const group = (byte) => uri(`g${byte % groupCount}`)
  const temporary = uri(`t${c % 8}`)
  // Now and then a group that takes two appends.
  if (index % 200 === 60 && seed % 4 === 0) {
    const users = Array.from({ length: largeSize }, (_, n) => `unit-${n}-`.padEnd(190, 'x'))
    return { ...createGroup(`large-${id}`, users), id }
  }
  if (index % 200 === 100)
    return { type: 'DeleteGroup', id, by, group: uri(`large-${seed}-${index - 40}`) }
  if (kind < 120) {
    return {
      type: 'RequestRegroup',
      id,
      by,
      groups: [group(a), group(b)],
      temporaryGroup: temporary,
    }
  }
  if (kind < 190) return { type: 'RequestTeardown', id, by, group: temporary }
  const type = kind < 235 ? 'Affiliate' : 'Deaffiliate'
  return { type, id, by: uri(`unit-${a % groupCount}`), group: group(a) }
}

module.exports = { commandAt, largeSize, setUp, settings }
