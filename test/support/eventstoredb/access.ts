import * as wire from './wire.js'

export const passwordOf = (user) => (user === 'admin' ? 'changeit' : `${user}-secret`)

/** Users, as `{ name: [groups] }`, and the server's rules for ACLs. `admin` is always there. */
export function createAccess(log, given) {
  const users = Object.entries({ admin: ['$admins'], ...given })
  for (const [loginName, groups] of users) {
    log.put(`$user-${loginName}`, '$UserCreated', { loginName, groups })
    log.put('$users', '$User', Buffer.from(loginName))
  }
  const basic = (name) => `Basic ${Buffer.from(`${name}:${passwordOf(name)}`).toString('base64')}`

  function allowed(stream, right) {
    const settings = JSON.parse(log.visible('$settings')?.at(-1).data.toString() ?? '{}')
    const [kind, builtIn] = stream.startsWith('$')
      ? ['$systemStreamAcl', '$admins']
      : ['$userStreamAcl', '$all']
    return [log.inForce(stream).$acl?.[right] ?? settings[kind]?.[right] ?? builtIn].flat()
  }

  /** The error that ends the call, if any. */
  return (authorization, { kind, stream }) => {
    const user = users.find(([name]) => basic(name) === authorization)
    if (!user) return wire.unauthenticated()
    const right = `$${stream.startsWith('$$') ? 'm' : ''}${['append', 'confirm'].includes(kind) ? 'w' : 'r'}`
    const roles = ['$admins', ...allowed(stream.replace(/^\$\$/, ''), right)]
    return ['$all', ...user.flat()].some((role) => roles.includes(role)) ? undefined : wire.denied()
  }
}
