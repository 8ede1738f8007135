import { partnerLink } from '../../../src/adapters/http/index.js'
import { listening } from './servers.js'

const message = { id: 'm', type: 'Acknowledgement', to: 'partner', system: 'police.example' }
const token = 'very-secret-token'
const linkTo = (url, more = {}) =>
  partnerLink({ partners: [{ id: 'Police.example', url, token }], ...more })

test("a message is posted below the partner's address, with a fresh token", async () => {
  const server = await listening((_, response) => response.writeHead(204).end())
  let count = 0
  const deliver = partnerLink({
    partners: [
      { id: 'police.example', url: `${server.url}/mc/`, token: async () => `t${++count}` },
    ],
  })
  await deliver(message)
  await deliver(message)
  expect(server.got).toEqual(
    ['Bearer t1', 'Bearer t2'].map((authorization) => ({
      path: '/mc/v1/partner/messages',
      authorization,
      body: message,
    })),
  )
})

test.each([401, 500, 307])(
  'the answer %i is a failure, and no redirect is followed',
  async (status) => {
    const server = await listening((_, response) =>
      response.writeHead(status, { Location: '/elsewhere' }).end(token),
    )
    await expect(linkTo(server.url)(message)).rejects.toThrow(
      new Error(`the answer was HTTP ${status}`),
    )
    expect(server.got).toHaveLength(1)
  },
)

test('a silent partner is given up at the timeout, or when the system says so', async () => {
  const { url } = await listening(() => {})
  await expect(linkTo(url, { timeoutMs: 20 })(message)).rejects.toThrow('no answer within 20 ms')
  const giveUp = new AbortController()
  const attempt = linkTo(url)(message, { signal: giveUp.signal })
  giveUp.abort()
  await expect(attempt).rejects.toThrow('given up')
})

test('a message for anyone else is not taken for delivered', async () => {
  const server = await listening((_, response) => response.end())
  const deliver = linkTo(server.url)
  await expect(deliver({ ...message, system: 'other.example' })).rejects.toThrow(
    'no address for other.example',
  )
  await expect(deliver({ id: 'm', to: 'members', users: [] })).rejects.toThrow(
    'no address for members',
  )
  expect(server.got).toEqual([])
})

test.each([
  [
    { url: `https://fire:${token}@police.example`, token },
    'url must hold no user name or password',
  ],
  [{ url: 'police.example', token }, 'url must be an http: or https: URL'],
  [
    { url: 'https://police.example', token: `${token}\n` },
    'token must be text of visible ASCII characters, without spaces',
  ],
])('a bad endpoint is refused at once, without its secret (%#)', (partner, cause) => {
  expect(() => partnerLink({ partners: [{ id: 'police.example', ...partner }] })).toThrow(
    new Error(`In the options of partnerLink: partners[0].${cause}.`),
  )
})
