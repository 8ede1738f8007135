import { api, eventsOf, harbour, north, openSite, requestOf, storm, uri } from './site.js'

async function regrouped() {
  const site = await openSite()
  site.world.intercept = ({ users }) => users && { failed: [uri('engine-2'), uri('ladder-2')] }
  await site.regroup()
  const { id } = site.fire.sent('RegroupNotify', 'members').find((one) => one.constituent === north)
  return { ...site, messageId: id }
}

test('reach counts everyone, and names those whom the caller may know', async () => {
  const { get } = await regrouped()
  expect((await get('dispatcher', api(storm, '/reach'))).json).toEqual({
    acknowledged: 0,
    sent: 2,
    owed: 2,
    members: [
      { user: uri('ladder-1'), notify: 'sent' },
      { user: uri('ladder-2'), notify: 'owed' },
    ],
  })
  expect((await get('admin', api(storm, '/reach'))).json.members).toHaveLength(4)
  const statusOf = async (who, group) => (await get(who, api(group, '/reach'))).status
  expect([
    await statusOf('ladder-1', storm),
    await statusOf('pilot', storm),
    await statusOf('admin', harbour),
  ]).toEqual([403, 404, 404])
})

test('a user acknowledges for themselves, and an administrator for anyone', async () => {
  const { post, system, messageId } = await regrouped()
  const statusOf = async (who, body) => (await post(who, '/v1/acknowledgements', body)).status
  const states = () => system.reach(north).map(({ notify }) => notify)
  const forOther = { messageId, users: [uri('engine-2')] }
  expect([await statusOf('engine-1', forOther), await statusOf('engine-1', {})]).toEqual([403, 400])
  expect([await statusOf('engine-1', { messageId }), states()]).toEqual([
    204,
    ['acknowledged', 'owed'],
  ])
  expect([await statusOf('admin', forOther), states()]).toEqual([
    204,
    ['acknowledged', 'acknowledged'],
  ])
})

test('a new stream begins with the present', async () => {
  const { handler } = await regrouped()
  const stream = eventsOf(await handler(requestOf('engine-1', 'GET', '/v1/messages')))
  expect((await stream.until('RegroupNotify')).data.temporaryGroup).toBe(storm)
})
