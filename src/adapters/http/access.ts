// Who is calling, and whether they may now. All of it comes before the body is read.
import * as E from 'fp-ts/lib/Either.js'
import { SystemId, Uri } from '../../domain/codec/ids.js'
import { isObject } from '../../domain/codec/json.js'
import { includesUri } from '../../domain/codec/same-uri.js'
import type { Endpoint, Exchange } from './endpoint.js'
import type { Caller, Setup } from './options.js'
import { forbidden, mustNotBeBarred, overTheRate, problem, unavailable } from './problems.js'
import { RateLimit } from './rate-limit.js'

const partnerShare = 10
const bulkShare = 16

export class AccessControl {
  private readonly users: RateLimit
  private readonly partners: RateLimit
  private readonly bytes: RateLimit
  private readonly bulkBytes: RateLimit

  constructor(private readonly setup: Setup) {
    const { requestsPerSecond, burst, bytesPerSecond, maxBodyBytes, maxBulkBodyBytes } =
      setup.limits
    this.users = new RateLimit(requestsPerSecond, burst)
    this.partners = new RateLimit(requestsPerSecond * partnerShare, burst * partnerShare)
    this.bytes = new RateLimit(bytesPerSecond, 2 * maxBodyBytes)
    this.bulkBytes = new RateLimit(bytesPerSecond * bulkShare, 2 * maxBulkBodyBytes)
  }

  async pass(route: Endpoint, exchange: Exchange): Promise<Response> {
    if (route.access === 'anyone') return route.handle(exchange)
    const caller = await this.admit(exchange.request)
    const { administrators, partners } = exchange.system.settings
    const forPartner = route.access === 'partner' ? route.handle : route.forPartner
    if (forPartner && 'partner' in caller && partners.some(({ id }) => id === caller.partner)) {
      const { partner } = caller
      return forPartner({ ...exchange, partner, bytes: [this.bulkBytes, partner] })
    }
    if (route.access === 'partner')
      throw forbidden('This route is for the partners of this system.')
    if (!('user' in caller)) throw forbidden('This route is for users.')
    const isAdministrator = includesUri(administrators, caller.user)
    if (route.access === 'administrator' && !isAdministrator) {
      throw forbidden('This route is for administrators.')
    }
    const bytes = [isAdministrator ? this.bulkBytes : this.bytes, caller.user] as const
    return route.handle({ ...exchange, user: caller.user, isAdministrator, bytes })
  }

  async admit(request: Request): Promise<Caller> {
    const caller = await callerOf(request, this.setup)
    if (!caller) {
      const headers = { 'WWW-Authenticate': 'Bearer' }
      throw problem(401, 'not-authenticated', 'The request has no valid credential.', { headers })
    }
    const wait =
      'user' in caller ? this.users.waitFor(caller.user) : this.partners.waitFor(caller.partner)
    if ('user' in caller) mustNotBeBarred(this.setup.system, caller.user)
    if (wait === 0) return caller
    throw overTheRate(wait)
  }
}

/** Anything but exactly one well-formed identity is nobody. */
export async function callerOf(request: Request, setup: Setup): Promise<Caller | undefined> {
  let given: unknown
  try {
    given = await setup.authenticate(request)
  } catch (error) {
    setup.report(error)
    throw unavailable('authentication-failed', 'Credentials cannot be checked now.')
  }
  if (!isObject(given)) return undefined
  const user = Uri.decode(given.user)
  const partner = SystemId.decode(given.partner)
  if (E.isRight(user) && given.partner === undefined)
    return { user: setup.system.storedId(user.right) }
  if (E.isRight(partner) && given.user === undefined) return { partner: partner.right }
  return undefined
}
