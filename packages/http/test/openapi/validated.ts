import { Validator } from "@seriousme/openapi-schema-validator"
import { App, type Controller, OpenApi } from "@varve/http"
import { expect } from "vitest"

const validator = new Validator()

/** An app's document, once an independent validator has accepted it and followed its references. */
export const validated = async (
  app: App.App<unknown>,
  options?: Partial<OpenApi.Options>,
): Promise<OpenApi.Document> => {
  const document = OpenApi.make(app, { title: "Test", ...options })
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true })
  return document
}

/** The first operation of an app with these members. */
export const operationOf = async (...members: ReadonlyArray<Controller.Member>): Promise<OpenApi.Json> => {
  const { paths } = await validated(App.make(members))
  return Object.values(Object.values(paths)[0]!)[0]!
}

/** A reference to a component. */
export const ref = (name: string): OpenApi.Json => ({ $ref: `#/components/schemas/${name}` })
