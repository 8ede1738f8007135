// A system whose radios can be switched off, and which counts what each is sent.
import { affiliate, create, sendAll, site, uri } from './fixtures.js'

export const command = (type, user, group, fields = {}) => ({
  type,
  by: uri(user),
  group: uri(group),
  ...fields,
})
export const status = (user, group, status) => command('SetGroupStatus', user, group, { status })
export const typesOf = (messages) => messages.map(({ type }) => type)
export const never = () => new Promise(() => undefined)

/** Group a has one and two, and b has three. All are affiliated, and nothing is owed. */
export async function fleet(options = {}) {
  const place = site()
  const [attempts, got] = [[], []]
  const network = {
    ...place,
    /** Those who get nothing, and those who get everything while their answers are lost. */
    off: new Set(),
    mute: new Set(),
    intercept: () => undefined,
    attemptsTo: (user) => attempts.filter(({ users }) => users?.includes(uri(user))),
    /** What the radio has got since this was last asked. */
    news(user) {
      const theirs = got.filter((one) => one.user === uri(user) && !one.isRead)
      return theirs.map((one) => Object.assign(one, { isRead: true }).message)
    },
    attempts,
    deliver(message) {
      attempts.push(message)
      const verdict = network.intercept(message)
      if (verdict || message.to !== 'members') return verdict
      const { users, ...bare } = message
      const among = (names) => (user) => [...names].map(uri).includes(user)
      for (const user of users) if (!among(network.off)(user)) got.push({ user, message: bare })
      return { failed: users.filter(among([...network.off, ...network.mute])) }
    },
    async calls(count, group = 'a') {
      for (let call = 0; call < count; call++) {
        await network.send(command('StartCall', 'one', group))
        await network.send(command('EndCall', 'one', group))
      }
    },
    async send(...commands) {
      for (const one of commands) await sendAll(network.system, one)
    },
    async wake(user) {
      await network.system.wake(uri(user))
      await network.system.idle()
    },
    pass: (ms) => place.clock.advance(ms),
  }
  network.system = await place.open({ deliver: network.deliver, random: seeded(), ...options })
  await network.send(create('a', ['one', 'two']), create('b', ['three']))
  await network.send(affiliate('one', 'a'), affiliate('two', 'a'), affiliate('three', 'b'))
  attempts.length = got.length = 0
  return network
}

function seeded(state = 1) {
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647
}
