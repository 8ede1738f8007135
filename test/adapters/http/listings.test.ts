import { harbour, north, openSite, south, storm, uri, verdict } from './site.js'

const names = ({ json }) => json.map(({ temporaryGroup }) => temporaryGroup)

test('groups come filtered and in pages, and a user gets only their own', async () => {
  const { get } = await openSite()
  const listed = async (who, query) => (await get(who, `/v1/groups?${query}`)).json
  expect(await listed('admin', '')).toEqual([north, south, harbour])
  expect(await listed('admin', 'limit=2')).toEqual([harbour, north])
  expect(await listed('admin', `limit=2&after=${north}`)).toEqual([south])
  expect(await listed('admin', `member=${uri('pilot')}`)).toEqual([harbour])
  expect(await listed('admin', 'service=mcvideo')).toEqual([])
  expect(await listed('admin', 'search=12')).toEqual([])
  expect(await listed('dispatcher', 'limit=1')).toEqual([north])
  expect(await listed('dispatcher', 'search=SOU&status=normal')).toEqual([south])
  expect(await listed('engine-1', 'search=sou')).toEqual([])
  expect(await listed('engine-1', `member=${uri('engine-1')}`)).toEqual([north])
})

test("nobody learns another's groups, a hidden broadcast or a requester by filtering", async () => {
  const { get, regroup, fire } = await openSite()
  expect(verdict(await get('engine-1', `/v1/groups?member=${uri('engine-2')}`))).toBe(
    '403 not-authorised',
  )

  await regroup({ type: 'StartBroadcast' })
  expect((await get('dispatcher', '/v1/groups?regrouped=true')).json).toEqual([north, south])
  expect((await get('engine-1', '/v1/groups?regrouped=true')).json).toEqual([])
  expect((await get('engine-1', '/v1/groups?regrouped=false')).json).toEqual([north])
  expect((await get('engine-1', '/v1/regroups?kind=broadcast')).json).toEqual([])

  await fire.send({ type: 'EndCall', group: storm })
  await regroup()
  const byDispatcher = `/v1/regroups?requester=${uri('dispatcher')}`
  expect((await get('engine-1', '/v1/groups?regrouped=true')).json).toEqual([north])
  expect(names(await get('engine-1', `/v1/regroups?group=${south}`))).toEqual([storm])
  expect(names(await get('engine-1', byDispatcher))).toEqual([])
  for (const who of ['dispatcher', 'admin']) {
    expect(names(await get(who, byDispatcher))).toEqual([storm])
  }
})

test('a page of regroups is full of those that the caller may see, with name and levels', async () => {
  const { get, regroup, fire } = await openSite()
  await regroup()
  await fire.send({ type: 'RequestUserRegroup', users: [uri('pilot')], temporaryGroup: uri('few') })

  expect((await get('engine-1', '/v1/regroups?limit=1')).json).toMatchObject([
    { temporaryGroup: storm, name: 'north', levels: { mcptt: { priority: 60 } } },
  ])
  expect(names(await get('pilot', '/v1/regroups?limit=1'))).toEqual([uri('few')])
  const [first] = (await get('admin', '/v1/regroups?limit=1')).json
  const rest = await get('admin', `/v1/regroups?limit=5&after=${first.regroupId}`)
  expect([first.temporaryGroup, ...names(rest)].sort()).toEqual([uri('few'), storm])
})

test('a bad parameter is named, and an unknown one is passed over', async () => {
  const { get } = await openSite()
  for (const [path, field] of [
    ['/v1/groups?limit=0', 'limit'],
    ['/v1/groups?limit=1.5', 'limit'],
    ['/v1/groups?limit=true', 'limit'],
    ['/v1/groups?regrouped=yes', 'regrouped'],
    ['/v1/groups?search=a&search=b', 'search'],
    ['/v1/regroups?kind=', 'kind'],
    ['/v1/regroups?group=north', 'group'],
  ]) {
    expect((await get('admin', path)).json).toMatchObject({
      status: 400,
      code: 'invalid-query',
      field,
    })
  }
  expect((await get('pilot', '/v1/groups?_=1')).json).toEqual([harbour])
})
