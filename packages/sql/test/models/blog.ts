import { Model, Relation, Table } from "@varve/sql"
import { Schema } from "effect"
import { managed } from "./harness.js"

export const User = Table.make("users", { name: Schema.NonEmptyString, bossId: Schema.NullOr(Schema.Int) })
export const Profile = Table.make("profiles", { userId: Schema.Int, bio: Schema.String })
export const Post = Table.make("posts", {
  title: Schema.NonEmptyString,
  stars: Schema.NullOr(Schema.Int),
  views: Schema.optionalWith(Schema.Int, { default: () => 0 }),
  authorId: Schema.Int,
})
export const Tag = Table.make("tags", { label: Schema.String })
export const PostTag = Table.make("post_tags", { postId: Schema.Int, tagId: Schema.Int }, { key: ["postId", "tagId"] })

export const relations = Relation.graph(
  Relation.of(User, {
    posts: Relation.hasMany(Post, "authorId"),
    hits: Relation.hasMany(Post, "authorId", { where: { stars: { _gte_: 30 } } }),
    profile: Relation.hasOne(Profile, "userId"),
    boss: Relation.belongsTo(User, "bossId"),
    staff: Relation.hasMany(User, "bossId"),
  }),
  Relation.of(Post, {
    author: Relation.belongsTo(User, "authorId"),
    tags: Relation.belongsToMany(Tag, { through: PostTag, from: "postId", to: "tagId" }),
  }),
  Relation.of(Tag, { posts: Relation.belongsToMany(Post, { through: PostTag, from: "tagId", to: "postId" }) }),
)

export const Users = Model.make(User, { relations })
export const Profiles = Model.make(Profile, { relations })
export const Posts = Model.make(Post, { relations })
export const Tags = Model.make(Tag, { relations })
export const PostTags = Model.make(PostTag)

export const tables = `
  create table users (${managed}, name text not null, boss_id bigint references users);
  create unique index users_name on users (tenant_id, name) where not deleted;
  create table profiles (${managed}, user_id bigint not null references users, bio text not null);
  create table posts (${managed}, title varchar(40) not null, stars int constraint stars_positive check (stars >= 0),
    views int not null, author_id bigint not null constraint posts_author references users);
  create table tags (${managed}, label text not null);
  create table post_tags (${managed.replace(/^[^,]*,/, "")}, post_id bigint references posts,
    tag_id bigint references tags, primary key (tenant_id, post_id, tag_id));`

/** Dee, post 6, the tag "old" and the link of post 2 to "sql" are soft-deleted. */
export const rows = `
  insert into users (name, boss_id, deleted) values ('Ann', null, false), ('Bob', 1, false), ('Cy', 1, false), ('Dee', 2, true);
  insert into profiles (user_id, bio) values (1, 'Founder');
  insert into posts (title, stars, views, author_id, deleted) values
    ('Alpha', 10, 10, 1, false), ('beta', 30, 5, 1, false), ('Gamma 100%', 60, 70, 1, false),
    ('a_b\\c', null, 0, 2, false), ('Delta', 30, 30, 4, false), ('Gone', 99, 0, 2, true);
  insert into tags (label, deleted) values ('ts', false), ('sql', false), ('old', true);
  insert into post_tags (post_id, tag_id, deleted) values (1, 1, false), (1, 2, false), (1, 3, false), (2, 1, false), (2, 2, true);`
