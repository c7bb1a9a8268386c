import { z } from "zod"

export const Id = z.coerce.number().int()

export const NewPost = z.object({ title: z.string().min(1), stars: z.int() })

export const Post = z.object({ id: z.int(), title: z.string(), stars: z.int() })
