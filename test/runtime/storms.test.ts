// Each radio of a large group costs what one of a small group does, wherever the storm is.
import { rowsRead } from '../support/work.js'
import { openWorld } from '../support/world.js'

const places = {
  'an ordinary group': {},
  'a group in emergency': { emergency: true },
  'a temporary group': { regrouped: true },
  'a temporary group in emergency': { regrouped: true, emergency: true },
  'a call that waits for acceptances': { regrouped: true, waits: true },
  'a primary in trusted mode': { regrouped: true, partner: 'trusted' },
  'a partner in trusted mode': { regrouped: true, partner: 'trusted', at: 'police' },
  'a trusted partner, while the call waits': {
    regrouped: true,
    partner: 'trusted',
    at: 'police',
    waits: true,
  },
  'a partner outside trusted mode': { regrouped: true, partner: 'untrusted', at: 'police' },
}

async function callAt({ emergency, regrouped, waits, partner, at = 'fire' }, size) {
  const trusts = partner === 'trusted' ? ['fire', 'police'] : []
  const world = await openWorld({ fire: { trusts }, police: { trusts } })
  const { fire, police, [at]: side } = world
  const mcptt = { inviteMembers: true, minimumToStart: waits ? size : undefined }
  const radios = Array.from({ length: size }, (_, n) => side.uri(`radio-${n}`))
  const members = [side.uri('first'), ...radios].map((user) => ({ user }))
  const own = await fire.group('command', ['chief'], { mcptt })
  const city = await side.group('city', ['first'], { mcptt, members })
  const others = partner && at === 'fire' ? [await police.group('patrol', ['car'], { mcptt })] : []
  const groups = [own, city, ...others]
  const { temporaryGroup } = regrouped ? await fire.send({ type: 'RequestRegroup', groups }) : {}
  const [group, by] = regrouped ? [temporaryGroup, fire.uri('chief')] : [city, fire.uri('first')]
  if (emergency) await fire.send({ type: 'SetGroupStatus', by, group, status: 'emergency' })
  expect(await fire.send({ type: 'StartCall', by, group })).toMatchObject({ outcome: 'accepted' })
  return { world, side, radios, city, group }
}

/** Radios come in waves, with the partners' messages in between. None of them is ever reached. */
async function costOfEach(place, size) {
  const { world, side, radios, city, group } = await callAt(place, size)
  world.intercept = ({ to, users }) => (to === 'members' ? { failed: users } : undefined)
  async function storm(type) {
    const before = world.delivered.length
    const rows = await rowsRead(async () => {
      for (let start = 0; start < size; start += 50) {
        const wave = radios.slice(start, start + 50)
        await Promise.all(wave.map((by) => side.system.send({ type, by, group: city })))
        await world.settle()
      }
    })
    return [rows / size, JSON.stringify(world.delivered.slice(before)).length / size]
  }
  const affiliating = await storm('Affiliate')
  expect(world.fire.system.call(group).setup).toBe(place.waits && 'waiting')
  expect(side.system.call(group).participants.length).toBeGreaterThan(size)
  const joining = await storm('JoinCall')
  const { participants, setup } = world.fire.system.call(group)
  expect(participants.filter(({ state }) => state === 'accepted')).toHaveLength(size)
  expect(setup).toBe(place.waits && 'established')
  return [...affiliating, ...joining]
}

test.each(Object.entries(places))(
  'affiliating and joining cost linear work at %s',
  async (_, place) => {
    const [few, many] = [await costOfEach(place, 100), await costOfEach(place, 300)]
    expect(many.map((cost, index) => cost <= 1.15 * few[index] || [few[index], cost])).toEqual([
      true,
      true,
      true,
      true,
    ])
  },
)

test("a trusted partner's radio is invited though it affiliated as the call was on its way", async () => {
  const { world, side, radios, city, group } = await callAt(
    places['a partner in trusted mode'],
    250,
  )
  const { fire } = world
  await fire.send({ type: 'EndCall', group })
  world.intercept = ({ to }) => (to === 'partner' ? 'lose' : undefined)
  await side.send({ type: 'Affiliate', by: radios[0], group: city })
  await fire.send({ type: 'StartCall', by: fire.uri('chief'), group })
  world.intercept = () => undefined
  await world.advance(5000)
  expect(side.system.call(group).participants).toContainEqual({ user: radios[0], state: 'invited' })
})
