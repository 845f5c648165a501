"""Deblurring with atoms that scikit-learn learned."""

from skimage import data
from sklearn.decomposition import MiniBatchDictionaryLearning
from sklearn.feature_extraction.image import extract_patches_2d

import deblur_gui as dg

wall = data.brick() / 255
patches = extract_patches_2d(wall[:256], (12, 12), max_patches=1500, random_state=0).reshape(-1, 144)
learner = MiniBatchDictionaryLearning(60, alpha=0.1, max_iter=1, random_state=0)
learner.fit(patches - patches.mean(1, keepdims=True))

dictionary = dg.Dictionary.of(learner.components_, layout="rows", name="Brick")
dg.save_dictionary("brick.npz", dictionary)  # for the window, or for --dictionary

kernel, noise = dg.Blur.parse("motion:5,0").kernel, 2 / 255
trial = dg.simulate(wall[300:400, 150:250], kernel, noise)
result = dg.deblur(trial.blurred, kernel, "direct", noise=noise, dictionary=dictionary)

print(
    f"The coherence is {dg.coherence(dictionary).max():.3f}, and {dg.coherence(dictionary, kernel).max():.3f} blurred."
)
print(f"The gain is {dg.score(result.image, trial.truth, trial.blurred).isnr:.2f} dB.")
