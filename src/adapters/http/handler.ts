import { type Context, Hono } from 'hono'
import { AccessControl } from './access.js'
import { type HandlerOptions, setupOf } from './options.js'
import { HttpError, failure, problem } from './problems.js'
import { routes } from './routes.js'
import { Mailboxes } from './stream/mailboxes.js'

/** A standard fetch handler. It never rejects. */
export type Handler = (request: Request) => Promise<Response>

/**
 * Serves one system over HTTP: group documents and GMOP under `/xcap`, the JSON API and the
 * partners' endpoint under `/v1`. Nobody gets in but those whom `authenticate` names.
 */
export function createHandler(options: HandlerOptions): Handler {
  return handlerOn(new Mailboxes(), options)
}

/** For a host whose `deliver` reaches members through these mailboxes. */
export function handlerOn(mailboxes: Mailboxes, options: HandlerOptions): Handler {
  const setup = setupOf(options)
  const access = new AccessControl(setup)
  const app = new Hono()

  const answer = (respond: (context: Context) => Promise<Response>) => async (context: Context) => {
    const response = await respond(context).catch((error: unknown) => {
      if (error instanceof HttpError) return error.response
      setup.report(error)
      return failure(error).response
    })
    // What a caller sees depends on who they are, so no cache may keep it for another.
    response.headers.set('Cache-Control', 'no-store')
    response.headers.set('X-Content-Type-Options', 'nosniff')
    return response
  }
  const refuse = (error: () => HttpError): ((context: Context) => Promise<Response>) =>
    answer(async ({ req }) => {
      await access.admit(req.raw)
      throw error()
    })

  for (const route of routes) {
    const respond = answer(({ req }) =>
      access.pass(route, {
        ...setup,
        mailboxes,
        request: req.raw,
        param: (name) => req.param(name),
      }),
    )
    app.on(route.method, patternOf(route.path), respond)
  }
  for (const path of new Set(routes.map((route) => route.path))) {
    app.all(
      patternOf(path),
      refuse(() => wrongMethod(path)),
    )
  }
  app.notFound(refuse(() => problem(404, 'unknown-route', 'There is no such route.')))

  return async (request) => app.fetch(request)
}

function patternOf(path: string): string {
  return path.replace(/\{(\w+)\}/g, ':$1').replace(/:selector$/, '$&{.+}')
}

function wrongMethod(path: string): HttpError {
  const allowed = routes.filter((route) => route.path === path).map(({ method }) => method)
  const headers = { Allow: allowed.join(', ') }
  return problem(405, 'method-not-allowed', `This route takes ${headers.Allow}.`, { headers })
}
